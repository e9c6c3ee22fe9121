package instructor

import (
	"fmt"
	"os"
	"slices"

	"instructor/internal/channel"
	"instructor/internal/serve"
)

// REPL serves the console, and returns when it quits.
//
// Started by the instructor command, it answers that. Started with --stdio, it speaks the protocol on
// standard input and output. Started directly, it opens the prompt if instructor is on PATH.
// With --read-only, no console can make it change anything.
func (i *Instructor) REPL() error {
	if channel.Booted != nil {
		channel.Booted(i.setUp, i.sandbox)
		select {}
	}
	options, problem := i.options()
	if problem != nil {
		options.Problem = fmt.Errorf("the app's set-up is wrong: %w", problem)
	}
	options.Policy.ReadOnly = slices.Contains(os.Args[1:], "--read-only")

	if launcher := channel.Launcher(); launcher != nil {
		options.AfterStatement, options.Reloadable, options.LacksStdin = launcher.MarkOutput, true, !launcher.HasStdin
		launcher.TakeStdin()
		return serve.Serve(launcher, launcher, options)
	}
	if slices.Contains(os.Args[1:], "--stdio") {
		out, err := channel.TakeStdout()
		if err != nil {
			return err
		}
		options.ForwardsPrinting = true
		return serve.Serve(os.Stdin, out, options)
	}
	if problem != nil {
		return problem
	}
	return channel.WithPrompt(func(in, out *os.File) error { return serve.Serve(in, out, options) })
}
