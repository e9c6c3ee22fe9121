// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the shells' own expansions
import type { Command } from 'commander';

/** The subcommands, arguments and flags that can follow a command, each with its description. */
function wordsAfter(command: Command): [word: string, description: string][] {
  const flags = command.createHelp().visibleOptions(command);
  return [
    ...command.commands.map((sub): [string, string] => [sub.name(), sub.description()]),
    ...command.registeredArguments.flatMap(({ argChoices = [] }) =>
      argChoices.map((choice): [string, string] => [choice, '']),
    ),
    ...flags.flatMap(({ short, long, description }) =>
      [short, long].flatMap((flag): [string, string][] => (flag ? [[flag, description]] : [])),
    ),
  ];
}

const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

function bash(program: Command): string[] {
  const words = (command: Command): string =>
    quoted(
      wordsAfter(command)
        .map(([word]) => word)
        .join(' '),
    );
  return [
    '_instructor() {',
    `  local word words=${words(program)}`,
    '  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do',
    '    case $word in',
    ...program.commands.map((sub) => `      ${sub.name()}) words=${words(sub)}; break ;;`),
    '    esac',
    '  done',
    '  COMPREPLY=($(compgen -W "$words" -- "${COMP_WORDS[COMP_CWORD]}"))',
    '}',
    'complete -o default -F _instructor instructor',
  ];
}

function zsh(program: Command): string[] {
  const words = (command: Command): string =>
    wordsAfter(command)
      .map(([word, about]) => quoted(`${word}:${about}`))
      .join(' ');
  return [
    '#compdef instructor',
    '_instructor() {',
    `  local word; local -a choices=(${words(program)})`,
    '  for word in ${words[2,CURRENT-1]}; do',
    '    case $word in',
    ...program.commands.map((sub) => `      ${sub.name()}) choices=(${words(sub)}); break ;;`),
    '    esac',
    '  done',
    '  _describe instructor choices || _files',
    '}',
    'if [[ $funcstack[1] == _instructor ]]; then _instructor; else compdef _instructor instructor; fi',
  ];
}

function fish(program: Command): string[] {
  const lines = (command: Command, condition: string): string[] =>
    wordsAfter(command).map(([word, about]) => {
      const form = word.startsWith('--')
        ? `-l ${word.slice(2)}`
        : word.startsWith('-')
          ? `-s ${word.slice(1)}`
          : `-a ${word}`;
      return `complete -c instructor -n ${quoted(condition)} ${form} -d ${quoted(about)}`;
    });
  const names = program.commands.map((sub) => sub.name()).join(' ');
  return [
    ...lines(program, `not __fish_seen_subcommand_from ${names}`),
    ...program.commands.flatMap((sub) => lines(sub, `__fish_seen_subcommand_from ${sub.name()}`)),
  ];
}

/** `instructor completion`, written from the commands' own definitions. */
export function completionScript(program: Command, shell: 'bash' | 'zsh' | 'fish'): string {
  return `${{ bash, zsh, fish }[shell](program).join('\n')}\n`;
}
