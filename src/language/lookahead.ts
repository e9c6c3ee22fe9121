import { type ILookaheadStrategy, LLkLookaheadStrategy } from 'chevrotain';

/** Builds each lookahead function on first use. A short input needs few, so the parser starts sooner. */
export class LazyLookahead extends LLkLookaheadStrategy {
  override buildLookaheadForAlternation(
    ...args: Parameters<ILookaheadStrategy['buildLookaheadForAlternation']>
  ): ReturnType<ILookaheadStrategy['buildLookaheadForAlternation']> {
    return onFirstUse(() => super.buildLookaheadForAlternation(...args));
  }

  override buildLookaheadForOptional(
    ...args: Parameters<ILookaheadStrategy['buildLookaheadForOptional']>
  ): () => boolean {
    return onFirstUse(() => super.buildLookaheadForOptional(...args));
  }
}

function onFirstUse<Choices, Decision>(build: () => (choices?: Choices) => Decision): (choices?: Choices) => Decision {
  let decide: ((choices?: Choices) => Decision) | undefined;
  return function (this: unknown, choices) {
    decide ??= build();
    return decide.call(this, choices);
  };
}
