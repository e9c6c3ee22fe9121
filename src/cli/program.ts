import { Argument, Command, Option } from 'commander';
import { version } from '../../package.json';
import { locateProject } from '../toolchain/project.ts';
import { addGoCommand } from './go-command.ts';
import { groupedByJob } from './help.ts';
import {
  repeated,
  withAttachOptions,
  withBootOptions,
  withBuildOptions,
  withDevOptions,
  withInputOptions,
  withLocalOptions,
  withSessionOptions,
} from './options.ts';
import { addStopCommands } from './stop-commands.ts';
import { withNegations } from './stored-flags.ts';

export function createProgram(): Command {
  const program = new Command('instructor')
    .description(
      'A console for your Go app: load its objects, look inside them and call its code.\nTo work on a service, start with: instructor dev\nTo look into one safely: instructor boot --sandbox --echo-sql',
    )
    .version(version, '-v, --version')
    .enablePositionalOptions()
    .exitOverride()
    .helpCommand(true)
    .configureHelp(groupedByJob)
    .showHelpAfterError('see instructor --help');

  withBuildOptions(withLocalOptions(withInputOptions(program)))
    .argument('[main-package]', 'open inside this main package, without running main')
    .argument('[words...]', 'after --, for a script to read as args')
    .addOption(new Option('--parent', 'serve the sidecar that started this process').hideHelp())
    .action(async (main, words, options) =>
      (await import('./open.ts')).open(main === undefined ? [] : [main, ...words], options),
    );

  const booting = (name: string): Command =>
    withBootOptions(withLocalOptions(withInputOptions(program.command(name))))
      .usage('[options] [main-package] [-- args]')
      .argument('[words...]')
      .option('--break <place>', 'stop at FILE:LINE[:COLUMN] or a function, once the console is open', repeated)
      .option('--tags <list>', 'build tags, as for go build')
      .option('--import <package>', 'add a package that the app does not import', repeated);

  const dev = withDevOptions(booting('dev'))
    .description('run the app on its own ports with a console, and have every save take effect')
    .action(async (words, options, command) => (await import('./dev.ts')).dev(words, options, command));
  for (const option of withNegations(dev).options)
    if (['--keep-ports', '--atomic'].includes(option.long ?? '')) option.hideHelp();

  const boot = booting('boot')
    .description("run the app's own main until it serves, and open the console there")
    .action(async (words, options, command) => (await import('./boot.ts')).boot(words, options, command));
  withNegations(boot);

  const notForDev = ['exec', 'reason', 'unguardedMaps'];
  const devOption = (conflicts: string[]): Option =>
    new Option('--dev', "join the module's development server; name its main package if there are several").conflicts(
      conflicts,
    );

  program
    .command('init')
    .description('write a sidecar, where you open the database and register finders')
    .option('-y, --yes', 'take the suggested finders and converters, without asking')
    .option('--sidecar <dir>', 'where to put it, instead of cmd/instructor')
    .action(async (options) => (await import('./init.ts')).init(options));

  withBuildOptions(program.command('build'))
    .description('build the sidecar, a service or the relay as one binary to deploy')
    .argument('[main-package]', 'open inside this main package, without running main')
    .option('-o, --output <file>', 'the file to write, instead of sidecar, service or relay')
    .addOption(
      new Option('--service <package>', "build this service, with its packages' names for attached consoles").conflicts(
        ['only', 'without'],
      ),
    )
    .addOption(
      new Option('--relay', 'build a small static program that joins its stdio to a socket').conflicts([
        'service',
        'tags',
        'import',
        'only',
        'without',
      ]),
    )
    .action(async (main, options) => (await import('./build.ts')).build(main, options));

  withAttachOptions(withInputOptions(program.command('attach')))
    .description('open the console on a running service or development server, or ask several services at once')
    .argument('[socket...]', 'the path that the service gave to Listen')
    .option('--exec <command>', "speak over a command's stdio, as in 'ssh host ./sidecar --stdio'", repeated)
    .addOption(devOption(notForDev))
    .action(async (sockets, options) => (await import('./attach.ts')).attach(sockets, options));

  const localOnly = [
    'boot',
    'envFile',
    'tags',
    'import',
    'without',
    'only',
    'until',
    'skip',
    'quiet',
    'keepPorts',
    'offline',
    'readOnlySql',
    'atomic',
    'allow',
    'sandboxTimeout',
  ];
  const mcp = program
    .command('mcp')
    .description('serve the console to a coding agent, over the Model Context Protocol on stdio')
    .usage('[options] [main-package] [-- args]')
    .argument('[words...]')
    .addOption(
      new Option('--boot', "run the app's own main first, as instructor boot does").conflicts(['only', 'without']),
    )
    .addOption(
      devOption([
        ...notForDev,
        'attach',
        ...localOnly.filter((name) => !['offline', 'readOnlySql', 'quiet'].includes(name)),
      ]),
    )
    .addOption(new Option('--attach [socket]', 'attach to a running service').conflicts(localOnly))
    .addOption(new Option('--exec <command>', "attach over a command's stdio").conflicts(localOnly))
    .action(async (words, options, command) => (await import('./mcp.ts')).mcp(words, options, command));
  withNegations(withAttachOptions(withBootOptions(withBuildOptions(withLocalOptions(withSessionOptions(mcp))))));

  program
    .command('dap')
    .description('serve an editor, over the Debug Adapter Protocol on stdio')
    .option('--listen <address>', 'serve one client on a loopback port instead, as in 127.0.0.1:4711')
    .action(async (options) => (await import('./dap.ts')).dap(options, program));

  addStopCommands(program);

  program
    .command('clean')
    .description('empty the build cache')
    .action(async () => (await import('./clean.ts')).clean());

  addGoCommand(program);

  program
    .command('licenses')
    .description('print the licences of instructor and of what it includes')
    .action(async () => (await import('./licenses.ts')).licenses());

  program
    .command('completion')
    .description('print a script for shell completion')
    .addArgument(new Argument('<shell>').choices(['bash', 'zsh', 'fish']))
    .action(
      async (shell) => void process.stdout.write((await import('./completion.ts')).completionScript(program, shell)),
    );

  for (const command of [program, ...program.commands]) {
    command.option('-C <dir>', 'change to this directory first').on('option:C', (directory: string) => {
      process.chdir(locateProject(directory).directory);
    });
  }
  return program;
}
