import { type Command, Option } from 'commander';
import { type GoOptions, repeated } from './options.ts';

const examples = `
Examples:
  instructor go 'S.Fields("a b c")'
  instructor go 'p 1<<10, math.Pi; t time.Second'
  instructor go -j 'b, e := os.ReadFile(args[0]); M{"size": len(b)}' -- go.mod`;

export function addGoCommand(program: Command): void {
  program
    .command('go')
    .description('compile and run a snippet of full Go')
    .configureHelp({}) // its flags are too few to group
    .usage('[options] [code] [-- args...]')
    .argument('[code...]', 'statements and declarations; the last expression is printed')
    .option('-e, --eval <code>', 'the code, or another line of it', repeated)
    .addOption(new Option('-f, --file <file>', 'read the code from a file; - is standard input').conflicts('eval'))
    .option('-i, --include <file>', 'compile this Go file with it', repeated)
    .addOption(new Option('-j, --json', 'print values as indented JSON').conflicts(['jsonLine', 'goSyntax']))
    .addOption(new Option('-J, --json-line', 'print each value as one line of JSON').conflicts('goSyntax'))
    .option('-G, --go-syntax', 'print values in Go syntax')
    .option('-r, --refresh', 'list the packages again')
    .option('--show', 'print the generated program instead of running it')
    .option('--tags <list>', 'build tags, as for go build')
    .addHelpText('after', examples)
    .action(async (words: string[], options: GoOptions) => (await import('./go.ts')).go(words, options));
}
