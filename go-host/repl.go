package instructor

import (
	"os"
	"slices"

	"instructor/internal/channel"
	"instructor/internal/serve"
)

// REPL serves the console, and returns when it quits.
//
// Started by the instructor command, it answers that. Started with --stdio, it speaks the protocol on
// standard input and output. Started directly, it opens the prompt if instructor is on PATH.
func (i *Instructor) REPL() error {
	c, problem := i.catalog()
	options := serve.Options{Catalog: c, Version: Version, Problem: problem}

	if launcher := channel.Launcher(); launcher != nil {
		options.AfterStatement = launcher.MarkOutput
		return serve.Serve(launcher, launcher, options)
	}
	if slices.Contains(os.Args[1:], "--stdio") {
		out, err := channel.TakeStdout()
		if err != nil {
			return err
		}
		return serve.Serve(os.Stdin, out, options)
	}
	if problem != nil {
		return problem
	}
	return channel.WithPrompt(func(in, out *os.File) error { return serve.Serve(in, out, options) })
}
