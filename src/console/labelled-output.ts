import { printableLine } from '../render/text.ts';
import { Output, type OutputOptions, type StreamName } from './output.ts';

/** The output of one among several consoles. It is kept until its turn, and each line says whose it is. */
export class LabelledOutput extends Output {
  private readonly kept: [stream: StreamName, text: string][] = [];

  constructor(
    private readonly label: string,
    options: OutputOptions,
  ) {
    super(options);
  }

  override result(text: string): void {
    this.kept.push(['stdout', this.json ? `{"target":${JSON.stringify(this.label)},"value":${text}}\n` : `${text}\n`]);
  }

  protected override write(stream: StreamName, data: string | Buffer): void {
    const last = this.kept.at(-1);
    if (last?.[0] === stream) last[1] += data;
    else this.kept.push([stream, data.toString()]);
  }

  release(): void {
    for (const [stream, text] of this.kept.splice(0)) {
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
