/**
 * Keeps one result for each fact of a scan. A quick rebuild takes the facts of most files from the last build, as the very
 * same objects, so it need not generate their code again.
 */
export class Memo<Fact extends object, Result> {
  private readonly known = new WeakMap<Fact, { inputs: unknown[]; result: Result }>();

  /** `inputs` is all else that `compute` depends on. They are compared with `===`. */
  get(fact: Fact, inputs: unknown[], compute: () => Result): Result {
    const known = this.known.get(fact);
    if (known?.inputs.length === inputs.length && known.inputs.every((input, n) => input === inputs[n]))
      return known.result;
    const result = compute();
    this.known.set(fact, { inputs, result });
    return result;
  }
}
