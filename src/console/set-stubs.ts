/** What :stub and :unstub have left set, so that a restart can set the same again. */
export class SetStubs {
  /** For each function, the latest :stub that named it, or undefined if :unstub has named it since. */
  private byFunction = new Map<string, { pattern: string; value: string; count: number } | undefined>();

  /** `functions` are the full names of all that `pattern` has found. `value` is empty, or starts with ` =`. */
  add(pattern: string, value: string, functions: string[]): void {
    const stub = { pattern, value, count: functions.length };
    for (const name of functions) {
      this.byFunction.delete(name);
      this.byFunction.set(name, stub);
    }
  }

  remove(functions: string[]): void {
    for (const name of functions) this.byFunction.set(name, undefined);
  }

  /** Empties the list. `unstubbed` matters because the start-up file or --skip would set those stubs again. */
  take(): StubsToRestore {
    const all = [...this.byFunction];
    this.byFunction = new Map();
    const lines = all.flatMap(([name, stub]) => {
      // A pattern is set again as it was typed, unless some of its functions have had another command since.
      const isWhole = all.filter(([, other]) => other === stub).length === stub?.count;
      return stub ? `:stub ${isWhole ? stub.pattern : name}${stub.value}` : [];
    });
    return { lines: [...new Set(lines)], unstubbed: all.flatMap(([name, stub]) => (stub ? [] : name)) };
  }
}

export interface StubsToRestore {
  lines: string[];
  unstubbed: string[];
}

/** A name that means one function alone. */
export const fullName = ({ name, package: path }: { name: string; package: string }): string =>
  `${path}${name.slice(name.indexOf('.')).replace(/\(\*?|\)/g, '')}`;
