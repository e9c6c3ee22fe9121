import { type Readable, Transform, type Writable } from 'node:stream';
import { ProtocolServer } from '@vscode/debugadapter/lib/protocol.js';
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Events } from './messages.ts';

const maxHeaderBytes = 1024;
const maxMessageBytes = 16 << 20;

/**
 * Passes on whole messages, and fails at anything else. The library would wait for ever at a bad header. It would also
 * take a web page's POST to our port for a message, and so let that page run code.
 */
function wholeMessages(): Transform {
  let [chunks, size, wanted]: [Buffer[], number, number] = [[], 0, 1];
  return new Transform({
    transform(chunk: Buffer, _, done) {
      chunks.push(chunk);
      for (size += chunk.length; size >= wanted; ) {
        const data = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
        const start = data.toString('latin1', 0, maxHeaderBytes);
        const [header] = /^.*?\r\n\r\n/s.exec(start) ?? [];
        const [, length] = /^content-length: *(\d+)\r$/im.exec(header ?? '') ?? [];
        const mayBeHeader = 'content-'.startsWith(start.slice(0, 8).toLowerCase()) && size < maxHeaderBytes;
        if (header ? length === undefined || !/^content-/i.test(header) : !mayBeHeader)
          return done(new Error('a message must start with a Content-Length header'));
        if (Number(length) > maxMessageBytes) return done(new Error('a message is over the limit of 16 MiB'));
        [chunks, wanted] = [[data], header ? header.length + Number(length) : size + 1];
        if (!header || size < wanted) break;
        // The library would pass over an empty message with no error.
        const body = wanted > header.length ? data.subarray(header.length, wanted) : Buffer.from(' ');
        this.push(Buffer.concat([Buffer.from(`Content-Length: ${body.length}\r\n\r\n`), body]));
        [chunks, size, wanted] = [[data.subarray(wanted)], size - wanted, 1];
      }
      done();
    },
  });
}

/** The connection to one editor. */
export class Transport extends ProtocolServer {
  /** Resolves when the editor has gone. It has a reason if the editor sent something that no message can follow. */
  readonly closed: Promise<string | undefined>;
  onRequest: (request: DebugProtocol.Request) => void = () => {};

  constructor(input: Readable, output: Writable) {
    super();
    const messages = wholeMessages();
    this.closed = new Promise((resolve) => {
      messages.on('end', () => resolve(undefined)).on('error', ({ message }) => resolve(message));
      for (const stream of [input, output]) stream.on('error', () => resolve(undefined));
    });
    this.on('error', ({ body }: DebugProtocol.Event) => {
      if (String(body).startsWith('Error handling data')) this.refuse('a message is not valid JSON');
    });
    this.start(input.pipe(messages), output);
  }

  override handleMessage(message: DebugProtocol.ProtocolMessage): void {
    const { type, seq, command } = (message ?? {}) as Partial<DebugProtocol.Request>;
    if (type === 'request' && Number.isInteger(seq) && typeof command === 'string')
      this.onRequest(message as DebugProtocol.Request);
    else this.refuse('a message must be a request, with a seq and a command', Number.isInteger(seq) ? seq : 0);
  }

  event<Name extends keyof Events>(event: Name, body: Events[Name]['body']): void {
    this.sendEvent({ seq: 0, type: 'event', event, body });
  }

  succeed({ seq, command }: DebugProtocol.Request, body: unknown): void {
    this.sendResponse({ seq: 0, type: 'response', request_seq: seq, command, success: true, body });
  }

  /** An editor shows the error in a dialog only with `showUser`. */
  fail({ seq, command }: Pick<DebugProtocol.Request, 'seq' | 'command'>, message: string, showUser = false): void {
    const body = { error: { id: 1, format: message, showUser } };
    this.sendResponse({ seq: 0, type: 'response', request_seq: seq, command, success: false, message, body });
  }

  refuse(message: string, seq = 0): void {
    this.fail({ seq, command: '' }, message);
  }
}
