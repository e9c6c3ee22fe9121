/** Deeper levels stay on one line, or the indentation of a long chain would dwarf its data. */
const maxIndentDepth = 32;

/** Indents compact JSON by its tokens. Parsing it would round the large integers. */
export function indentJson(json: string): string {
  let depth = 0;
  const newLine = (): string => (depth > maxIndentDepth ? '' : `\n${'  '.repeat(depth)}`);
  return json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|\{\}|\[\]|[{}[\],:]/g, (token) => {
    switch (token) {
      case '{':
      case '[':
        depth++;
        return token + newLine();
      case '}':
      case ']':
        depth--;
        return newLine() + token;
      case ',':
        return token + newLine();
      default:
        return token === ':' ? ': ' : token;
    }
  });
}

/** Removes the white space from JSON, or returns nothing if the text is not JSON. */
export function compactJson(text: string): string | undefined {
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  return text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g, '$1');
}
