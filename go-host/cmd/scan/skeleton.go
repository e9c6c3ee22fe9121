package main

import (
	"crypto/sha256"
	"encoding/hex"
	"go/ast"
	"go/token"
)

// skeletonOf digests all of a file but the insides of its declared functions. While that stays the
// same, so does everything that a scan says of it.
func skeletonOf(file *ast.File, positions *token.File, text []byte) string {
	digest := sha256.New()
	from := 0
	for _, declaration := range file.Decls {
		if fn, ok := declaration.(*ast.FuncDecl); ok && fn.Body != nil && fn.Body.Rbrace.IsValid() {
			digest.Write(text[from:positions.Offset(fn.Body.Lbrace)])
			from = positions.Offset(fn.Body.Rbrace)
		}
	}
	digest.Write(text[from:])
	return hex.EncodeToString(digest.Sum(nil)[:12])
}
