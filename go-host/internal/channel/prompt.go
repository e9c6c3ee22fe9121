package channel

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
)

// WithPrompt starts the instructor command on this process's terminal, and serves that command until it quits.
func WithPrompt(serve func(in, out *os.File) error) error {
	command, err := exec.LookPath("instructor")
	if err != nil {
		return fmt.Errorf("the instructor command is not on PATH; install it and run `instructor` in the module, "+
			"or from another machine run `instructor attach --exec 'ssh HOST %s --stdio'`", os.Args[0])
	}
	in, promptOut, inErr := os.Pipe()
	promptIn, out, outErr := os.Pipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return err
	}
	defer in.Close()
	defer out.Close()

	// Ctrl-C reaches both processes, and only the prompt should act on it.
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	defer signal.Stop(interrupts)

	prompt := exec.Command(command, "--parent")
	prompt.Stdin, prompt.Stdout, prompt.Stderr = os.Stdin, os.Stdout, os.Stderr
	prompt.ExtraFiles = []*os.File{promptIn, promptOut}
	err = prompt.Start()
	promptIn.Close()
	promptOut.Close()
	if err != nil {
		return err
	}
	serveErr := serve(in, out)
	if err := prompt.Wait(); err != nil {
		return fmt.Errorf("instructor: %w", err)
	}
	return serveErr
}
