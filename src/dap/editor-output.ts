import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { DetachedOutput } from '../console/detached-output.ts';
import type { StreamName } from '../console/output.ts';
import type { Diagnostic } from '../language/diagnostic.ts';
import type { Places } from './places.ts';
import type { Transport } from './transport.ts';

type OutputBody = DebugProtocol.OutputEvent['body'];

/** Work that is quicker than this shows no progress. */
const progressAfterMs = 300;
/** An entry that takes longer than this shows its results as they come, and not in its response. */
const collectForMs = 1000;

/** What an entry of the debug console has printed. */
export interface Collected {
  results: string;
  errors: string;
}

/** Sends all output as events. The app's has the categories stdout and stderr, and ours has console. */
export class EditorOutput extends DetachedOutput {
  private readonly decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  /** The diagnostic that is being written, and whether it may belong to an entry. */
  private writing: { diagnostic: Diagnostic; isOfEntry: boolean } | undefined;
  private collected: Collected | undefined;
  private progress: { id: string; timer: NodeJS.Timeout; activity: string; isShown: boolean } | undefined;
  private progressCount = 0;

  constructor(
    private readonly transport: Transport,
    private readonly places: Places,
    private readonly client: Partial<DebugProtocol.InitializeRequestArguments>,
  ) {
    super();
    this.onProgress = (activity) => this.showProgress(activity);
  }

  override appOutput(stream: StreamName, data: Buffer): void {
    const text = this.decoders[stream].write(data);
    this.send({ category: stream, output: this.client.supportsANSIStyling ? text : stripVTControlCharacters(text) });
  }

  override report(...diagnostics: Diagnostic[]): void {
    for (const diagnostic of diagnostics) {
      this.writing = { diagnostic, isOfEntry: true };
      super.report(diagnostic);
    }
    this.writing = undefined;
  }

  override notice(diagnostic: Diagnostic): void {
    this.writing = { diagnostic, isOfEntry: false };
    super.notice(diagnostic);
    this.writing = undefined;
  }

  /** Writes a line that comes from a place in the source. */
  lineFrom(file: string, line: number, text: string): void {
    this.send({
      category: 'console',
      output: `${text}\n`,
      source: this.places.sourceOf(file),
      line: this.places.editorLine(line),
    });
  }

  /** Keeps the results and errors of some work for the response to its request. */
  async collect(work: () => Promise<unknown>): Promise<Collected> {
    const collected = { results: '', errors: '' };
    this.collected = collected;
    const timer = setTimeout(() => {
      this.send({ category: 'console', output: collected.results + collected.errors });
      Object.assign(collected, { results: '', errors: '' });
      this.collected = undefined;
    }, collectForMs);
    try {
      await work();
      return collected;
    } finally {
      clearTimeout(timer);
      this.collected = undefined;
    }
  }

  protected override write(stream: StreamName, data: string | Buffer): void {
    const { collected, writing, places } = this;
    const { place, severity } = writing?.diagnostic ?? {};
    const isInFile = place?.file?.endsWith('.go') === true;
    if (collected && stream === 'stdout') collected.results += data;
    else if (collected && severity === 'error' && writing?.isOfEntry && !isInFile) collected.errors += data;
    else
      this.send({
        category: severity === 'error' ? 'stderr' : 'console',
        output: data.toString(),
        ...(place?.file && {
          source: places.sourceOf(place.file),
          line: places.editorLine(place.line),
          column: places.editorColumn(place.offset),
        }),
      });
  }

  private send(body: OutputBody): void {
    if (body.output !== '') this.transport.event('output', body);
  }

  /** An empty activity ends the progress. */
  private showProgress(activity: string): void {
    const { progress, transport } = this;
    const hasEvents = this.client.supportsProgressReporting;
    if (activity === '') {
      clearTimeout(progress?.timer);
      if (progress?.isShown && hasEvents) transport.event('progressEnd', { progressId: progress.id });
      this.progress = undefined;
    } else if (progress) {
      const isNew = progress.activity !== activity;
      progress.activity = activity;
      if (isNew && progress.isShown && hasEvents)
        transport.event('progressUpdate', { progressId: progress.id, message: activity });
    } else {
      const show = (): void => {
        started.isShown = true;
        if (hasEvents)
          transport.event('progressStart', { progressId: started.id, title: 'instructor', message: started.activity });
        else this.send({ category: 'console', output: `${started.activity}…\n` });
      };
      const started = {
        id: String(++this.progressCount),
        timer: setTimeout(show, progressAfterMs),
        activity,
        isShown: false,
      };
      this.progress = started;
    }
  }
}
