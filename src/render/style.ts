import colors from 'picocolors';

type Paint = (text: string) => string;

/** A colouring function for each kind of text. */
export type Style = Record<
  'keyword' | 'string' | 'number' | 'type' | 'readable' | 'faint' | 'strong' | 'error' | 'note' | 'selected',
  Paint
>;

export function createStyle(enabled: boolean): Style {
  const c = colors.createColors(enabled);
  return {
    keyword: c.magenta,
    string: c.green,
    number: c.yellow,
    type: c.cyan,
    readable: c.blue,
    faint: c.dim,
    strong: c.bold,
    error: (text) => c.bold(c.red(text)),
    note: c.yellow,
    selected: c.inverse,
  };
}

export const plainStyle: Style = createStyle(false);

/** The colours and width of the stream that text is rendered for. */
export interface Page {
  style: Style;
  width: number;
}
