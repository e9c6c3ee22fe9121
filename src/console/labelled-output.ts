import { printableLine } from '../render/text.ts';
import { Output, type OutputOptions, type StreamName } from './output.ts';

/** The output of one of several consoles. It is buffered until `release`, which labels each line. */
export class LabelledOutput extends Output {
  private readonly buffered: [stream: StreamName, text: string][] = [];

  constructor(
    private readonly label: string,
    options: OutputOptions,
  ) {
    super(options);
  }

  override result(text: string): void {
    this.buffered.push([
      'stdout',
      this.json ? `{"target":${JSON.stringify(this.label)},"value":${text}}\n` : `${text}\n`,
    ]);
  }

  protected override write(stream: StreamName, data: string | Buffer): void {
    const last = this.buffered.at(-1);
    if (last?.[0] === stream) last[1] += data;
    else this.buffered.push([stream, data.toString()]);
  }

  release(): void {
    for (const [stream, text] of this.buffered.splice(0)) {
      const prefix = this.json && stream === 'stdout' ? '' : `${printableLine(this.label)}: `;
      process[stream].write(
        text
          .replace(/\n$/, '')
          .split('\n')
          .map((line) => `${prefix}${line}\n`)
          .join(''),
      );
    }
  }
}
