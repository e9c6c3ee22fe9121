import { execa } from 'execa';
import { bin, environment } from './command.ts';

const separator = '\u0001';

/**
 * Runs the input of a transcript and returns the transcript as it should read now. Input follows
 * `> `, or `… ` on later lines. Lines that start with `#` are kept, and the rest is output.
 */
export async function replay(transcript, cwd, args = []) {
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
  const input = entries
    .map(({ lines }) => `${lines.map((line) => line.slice(2)).join('\n')}\nprint("\\x01")\n`)
    .join('');
  const run = (script, options) =>
    execa('sh', ['-c', script, 'sh', process.execPath, bin, ...args], {
      cwd,
      env: environment,
      reject: false,
      ...options,
    });
  await run('"$@" -e 0'); // so that no line about a build gets in
  const { stdout } = await run('"$@" --keep-going 2>&1', { input });

  const outputs = stdout
    .replace(/^stdin:\d+:\d+: /gm, '')
    .replaceAll(new RegExp(`${separator}stdin:\\d+:\\d+: `, 'g'), separator)
    .split(separator);
  return entries
    .map(({ heading, lines }, n) => {
      const gap = heading.length > 0 && n > 0 ? [''] : [];
      return `${[...gap, ...heading, ...lines].join('\n')}\n${outputs[n] ?? 'NOT REACHED\n'}`;
    })
    .join('');
}
