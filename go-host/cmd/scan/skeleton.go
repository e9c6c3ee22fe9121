package main

import (
	"crypto/sha256"
	"encoding/hex"
	"go/ast"
	"go/token"
)

// skeletonDigest hashes a file's skeleton: its text without the bodies of declared functions. While the
// digest is unchanged, so are the file's symbols, and a rebuild can skip the scan.
func skeletonDigest(file *ast.File, positions *token.File, text []byte) string {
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
