package main

import (
	"crypto/sha256"
	"encoding/hex"
	"go/ast"
	"go/token"
	"regexp"
)

// A skeleton has the digests by which a rebuild knows what it can skip.
type skeleton struct {
	// Header is of all that `go list` reads in the file: its text up to its last import, and its go:embed lines.
	Header string `json:"header"`
	// Declarations is of the file's text without the bodies of declared functions. While it is the same, so is all that
	// other packages can know of the file.
	Declarations string `json:"declarations"`
}

var embedLine = regexp.MustCompile(`//go:embed.*`)

func skeletonOf(file *ast.File, positions *token.File, text []byte) *skeleton {
	headerEnd, from := file.Name.End(), 0
	var declarations [][]byte
	for _, declaration := range file.Decls {
		switch d := declaration.(type) {
		case *ast.GenDecl:
			if d.Tok == token.IMPORT {
				headerEnd = d.End()
			}
		case *ast.FuncDecl:
			if d.Body != nil && d.Body.Rbrace.IsValid() {
				declarations = append(declarations, text[from:positions.Offset(d.Body.Lbrace)])
				from = positions.Offset(d.Body.Rbrace)
			}
		}
	}
	header := text[:min(max(int(headerEnd)-positions.Base(), 0), len(text))] // a broken file's positions may lie outside it
	return &skeleton{digestOfParts(append(embedLine.FindAll(text, -1), header)), digestOfParts(append(declarations, text[from:]))}
}

func digestOfParts(parts [][]byte) string {
	digest := sha256.New()
	for _, part := range parts {
		digest.Write(part)
	}
	return hex.EncodeToString(digest.Sum(nil)[:12])
}
