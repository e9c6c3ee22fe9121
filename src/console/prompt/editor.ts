import { highlight, type Segment } from '../../render/highlight.ts';
import type { Style } from '../../render/style.ts';
import { widthOf } from '../../render/text.ts';
import type { Footer } from '../output.ts';
import { TextBuffer } from './buffer.ts';
import { Canvas } from './canvas.ts';
import { indentationAfter, indentUnit } from './entry.ts';
import { cropped, type Frame, layOut } from './layout.ts';
import { type Completions, commonPrefix, Menu } from './menu.ts';
import { HistorySearch } from './search.ts';
import type { Key, Terminal } from './terminal.ts';

const menuHeight = 10;

export interface EditorOptions {
  terminal: Terminal;
  style: Style;
  /** It is asked at each redraw, since a booted app may stop at any time. */
  prompt(): string;
  history: readonly string[];
  isComplete(text: string): boolean;
  /** Whether the rest of a paste belongs to an entry that is complete, if the terminal does not mark pastes. */
  mayContinue(text: string): boolean;
  complete(before: string): Promise<Completions>;
}

/** How an edit ended. */
export type EditResult = { entry: string } | 'cancelled' | 'quit';

const motions: Record<string, (buffer: TextBuffer) => number> = {};
const deletions: Record<string, (buffer: TextBuffer) => number> = {};
for (const [moveKeys, deleteKeys, position] of [
  ['left ctrl-b', 'backspace', (b) => b.previous()],
  ['right ctrl-f', 'delete ctrl-d', (b) => b.next()],
  ['alt-b ctrl-left alt-left', 'alt-backspace', (b) => b.wordStart()],
  ['alt-f ctrl-right alt-right', 'alt-d ctrl-delete', (b) => b.wordEnd()],
  ['home ctrl-a', 'ctrl-u', (b) => b.lineStart()],
  ['end ctrl-e', 'ctrl-k', (b) => b.lineEnd()],
  ['', 'ctrl-w', (b) => b.spaceDelimitedWordStart()],
] satisfies [string, string, (buffer: TextBuffer) => number][]) {
  for (const key of moveKeys.split(' ')) motions[key] = position;
  for (const key of deleteKeys.split(' ')) deletions[key] = position;
}

/** The text that Ctrl-Y pastes. It is kept between entries, as in a shell. */
let killBuffer = '';

/** Edits one entry, which may have several lines. */
export class Editor implements Footer {
  private readonly buffer = new TextBuffer();
  private readonly canvas: Canvas;
  private readonly undoStack: [text: string, cursor: number][] = [];
  private justIndented = false;
  private menu: Menu | undefined;
  private search: HistorySearch | undefined;
  /** The current index in the history. `drafts` holds the edits made to the entries visited. */
  private position: number;
  private readonly drafts = new Map<number, string>();

  constructor(private readonly options: EditorOptions) {
    this.canvas = new Canvas(options.terminal.screen);
    this.position = options.history.length;
  }

  async read(): Promise<EditResult> {
    const { terminal } = this.options;
    const redraw = (): void => this.show();
    terminal.screen.on('resize', redraw);
    terminal.editing = true;
    let result: EditResult | undefined;
    while (!result) {
      if (!terminal.hasKeys) this.show();
      result = await this.handleKey(await terminal.nextKey());
    }
    terminal.editing = false;
    terminal.screen.off('resize', redraw);

    this.search = undefined;
    this.canvas.finish(this.frame(-1, result === 'cancelled' ? [{ text: '^C', role: 'faint' }] : []).rows);
    return result;
  }

  hide(): void {
    this.canvas.erase();
  }

  show(): void {
    const { width, height } = this.canvas;
    const menu =
      this.menu?.rows({ style: this.options.style, width }, Math.max(1, Math.min(menuHeight, height - 2))) ?? [];
    const { rows, cursor } = cropped(this.frame(this.buffer.cursor), Math.max(1, height - menu.length));
    this.canvas.draw({ rows: [...rows, ...menu], cursor });
  }

  private frame(cursor: number, suffix: Segment[] = []): Frame {
    const prompt = this.search?.prompt ?? this.options.prompt();
    const continuation: Segment = { text: '… '.padStart(Math.min(widthOf(prompt), 12)), role: 'faint' };
    const segments = [...highlight(this.buffer.text), ...suffix];
    return layOut(
      { prompt: { text: prompt, role: 'strong' }, continuation, segments, cursor },
      this.options.style,
      this.canvas.width,
    );
  }

  private async handleKey(key: Key): Promise<EditResult | undefined> {
    if ((this.search && this.handleSearchKey(this.search, key)) || (this.menu && this.handleMenuKey(this.menu, key)))
      return undefined;
    const { buffer } = this;
    const { text, cursor } = buffer;
    const wasChoosing = (this.menu?.completions.choices.length ?? 0) > 1 && this.menu?.selected === -1;
    this.menu = undefined;

    if (key.name === 'undo') {
      buffer.set(...(this.undoStack.pop() ?? [text, cursor]));
      return undefined;
    }
    const result = await this.applyKey(key);
    const continuesWord = /^\w$/.test(key.text) && /\w/.test(text.charAt(cursor - 1));
    if (buffer.text !== text && !continuesWord) this.undoStack.push([text, cursor]);
    // Filter an open menu as the user types.
    if (wasChoosing && (/^\w$/.test(key.text) || key.name === 'backspace')) await this.openMenu();
    return result;
  }

  private async applyKey(key: Key): Promise<EditResult | undefined> {
    const { buffer } = this;
    if (key.name === 'hangup' || (key.name === 'ctrl-d' && buffer.text === '')) return 'quit';
    // Pasted lines bring their own indentation.
    if (this.justIndented && key.inBurst && (key.name === 'tab' || key.text === ' '))
      buffer.replaceTo(buffer.lineStart());
    this.justIndented = false;

    const [motion, deletion] = [motions[key.name], deletions[key.name]];
    if (motion) buffer.cursor = motion(buffer);
    if (deletion) {
      const removed = buffer.replaceTo(deletion(buffer));
      if (removed && !['backspace', 'delete', 'ctrl-d'].includes(key.name)) killBuffer = removed;
    }

    switch (key.name) {
      case 'ctrl-c':
        return 'cancelled';
      case 'return':
        if (this.options.isComplete(buffer.text)) {
          const isPasting = this.options.mayContinue(buffer.text) && (await this.options.terminal.hasKeysSoon());
          if (!isPasting) return { entry: buffer.text };
        }
        this.breakLine();
        break;
      case 'alt-return':
        this.breakLine();
        break;
      case 'text':
        if (/[)}\]]/.test(key.text) && buffer.inIndentation) {
          buffer.replaceTo(buffer.lineStart(), indentationAfter(buffer.before + key.text));
        }
        buffer.insert(key.text);
        break;
      case 'paste':
        buffer.insert(key.text);
        break;
      case 'tab':
        if (key.inBurst) buffer.insert('\t');
        else if (buffer.inIndentation && buffer.lineStart() > 0) buffer.insert(indentUnit);
        else await this.complete();
        break;
      case 'up':
      case 'ctrl-p':
        if (!buffer.moveLine(-1)) this.moveInHistory(-1);
        break;
      case 'down':
      case 'ctrl-n':
        if (!buffer.moveLine(1)) this.moveInHistory(1);
        break;
      case 'ctrl-r':
        this.drafts.set(this.position, buffer.text);
        this.search = new HistorySearch(this.options.history);
        break;
      case 'ctrl-y':
        buffer.insert(killBuffer);
        break;
      case 'ctrl-t':
        buffer.transpose();
        break;
      case 'ctrl-l':
        this.canvas.clearScreen();
        break;
      case 'ctrl-z':
        this.hide();
        this.options.terminal.stop();
        process.kill(0, 'SIGTSTP');
        this.options.terminal.start();
        break;
    }
    return undefined;
  }

  private breakLine(): void {
    this.buffer.insert(`\n${indentationAfter(this.buffer.before)}`);
    this.justIndented = true;
  }

  private moveInHistory(direction: -1 | 1): void {
    const { history } = this.options;
    const position = this.position + direction;
    if (position < 0 || position > history.length) return;
    this.drafts.set(this.position, this.buffer.text);
    this.position = position;
    this.buffer.set(this.drafts.get(position) ?? history[position] ?? '');
  }

  private async openMenu(): Promise<Completions> {
    const completions = await this.options.complete(this.buffer.before);
    if (completions.choices.length > 0) this.menu = new Menu(completions);
    return completions;
  }

  /** Inserts the choices' common prefix. A menu with one choice stays open, to show its signature. */
  private async complete(): Promise<void> {
    const { start, choices } = await this.openMenu();
    const shared = commonPrefix(choices);
    if (shared !== '' && shared.length >= this.buffer.cursor - start) this.buffer.replaceTo(start, shared);
  }

  /** Returns whether the menu consumed the key. */
  private handleMenuKey(menu: Menu, { name }: Key): boolean {
    const isChoosing = menu.selected >= 0;
    const forward = name === 'tab' || name === 'down';
    if (menu.completions.choices.length > 1 && (forward || name === 'shift-tab' || (name === 'up' && isChoosing))) {
      this.buffer.replaceTo(menu.completions.start, menu.step(forward ? 1 : -1));
      return true;
    }
    if (name !== 'return' || !isChoosing) return false;
    this.menu = undefined;
    return true;
  }

  /** Returns whether the search consumed the key. Other keys accept the match and are then handled as usual. */
  private handleSearchKey(search: HistorySearch, { name, text }: Key): boolean {
    if (name === 'ctrl-r') search.older();
    else if (name === 'backspace') search.setQuery([...search.query].slice(0, -1).join(''));
    else if (text !== '') search.setQuery(search.query + text);
    else {
      this.search = undefined;
      if (name === 'ctrl-g') this.buffer.set(this.drafts.get(this.position) ?? '');
      return name === 'tab';
    }
    if (search.match !== undefined) this.buffer.set(search.match);
    return true;
  }
}
