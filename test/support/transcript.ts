// In a transcript, input follows `> `, or `… ` on later lines. Lines that start with `#` are kept, and
// the rest is output. Replaying one returns it as it should read now.
import { execa } from 'execa';
import { bin, environment, withoutProgress } from './command.ts';

const separator = '\u0001';
const printSeparator = 'print("\\x01")';

function entriesOf(transcript) {
  const entries = [];
  let heading = [];
  for (const line of transcript.split('\n')) {
    if (line.startsWith('#')) heading.push(line);
    if (line.startsWith('… ')) entries.at(-1).lines.push(line);
    if (line.startsWith('> ')) {
      entries.push({ heading, lines: [line] });
      heading = [];
    }
  }
  return entries;
}

const inputOf = (entries) =>
  entries.flatMap(({ lines }) => [printSeparator, ...lines.map((line) => line.slice(2))]).join('\n');

/** What the command printed on both streams: before the first entry, and then for each. */
async function outputsOf(args, options) {
  const command = ['-c', '"$@" 2>&1', 'sh', process.execPath, bin, ...args];
  const { stdout } = await execa('sh', command, {
    env: environment,
    reject: false,
    stripFinalNewline: false,
    ...options,
  });
  return stdout.split(separator).map((output) => withoutProgress(output).replace(/^(stdin|-e):\d+:\d+: /gm, ''));
}

function assemble(entries, outputs) {
  return entries
    .map(({ heading, lines }, n) => {
      const gap = heading.length > 0 && n > 0 ? [''] : [];
      return `${[...gap, ...heading, ...lines].join('\n')}\n${outputs[n] ?? 'NOT REACHED\n'}`;
    })
    .join('');
}

export async function replay(transcript, cwd, args = []) {
  const entries = entriesOf(transcript);
  const [, ...outputs] = await outputsOf([...args, '--keep-going'], { cwd, input: inputOf(entries) });
  return assemble(entries, outputs);
}

/** The first line gives the command, such as `# debug ./cmd/x`, and the first stop is shown after it. */
export async function replayAtStops(transcript, cwd) {
  const [command, ...rest] = transcript.split('\n');
  const entries = entriesOf(rest.join('\n'));
  const [opening, ...outputs] = await outputsOf([...command.split(' ').slice(1), '-e', inputOf(entries)], {
    cwd,
    input: '',
  });
  return `${command}\n${opening}${assemble(entries, outputs)}`;
}
