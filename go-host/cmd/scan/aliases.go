// With go 1.22 in go.mod, go/types rejects generic aliases unless gotypesalias=1. Go 1.27 removes the setting.

//go:build go1.23 && !go1.27

//go:debug gotypesalias=1

package main
