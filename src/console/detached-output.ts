import { createStyle, type Page } from '../render/style.ts';
import { Output, type StreamName } from './output.ts';

const plainPage: Page = { style: createStyle(false), width: 120 };

/** The base of an Output that a program reads. It never uses the process's own streams or terminal. */
export abstract class DetachedOutput extends Output {
  override readonly stdoutPage = plainPage;
  override readonly stderrPage = plainPage;
  override readonly isTerminal = false;
  override readonly canAnimate = false;

  protected abstract override write(stream: StreamName, data: string | Buffer): void;

  protected override writeSoon(text: string): void {
    this.write('stdout', text);
  }

  override remoteOutput(stream: StreamName, data: Buffer): void {
    this.appOutput(stream, data);
  }
}
