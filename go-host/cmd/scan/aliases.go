// Under this module's go directive, go/types would not know generic aliases until the setting is gone.

//go:build go1.23 && !go1.27

//go:debug gotypesalias=1

package main
