package instructor

import (
	"fmt"
	"os"
	"slices"

	"instructor/internal/channel"
	"instructor/internal/serve"
)

// REPL serves the console, and returns when the console quits.
//
// If the instructor command started the program, REPL serves that command. If the program was started with --stdio,
// REPL speaks the protocol on standard input and output. Otherwise REPL opens the prompt, if instructor is on PATH.
// With --read-only, no console can change anything.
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
