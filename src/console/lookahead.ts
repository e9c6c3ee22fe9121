/** How long the next part of a pipe's or a paste's text may take to arrive. */
const soonMs = 200;

/** Input that arrives over time, with a way to wait a moment for the next item without taking it. */
export class Lookahead<Item> {
  private readonly iterator: AsyncIterator<Item>;
  private upcoming: Promise<IteratorResult<Item>> | undefined;

  constructor(items: AsyncIterable<Item>) {
    this.iterator = items[Symbol.asyncIterator]();
  }

  next(): Promise<IteratorResult<Item>> {
    const result = this.upcoming ?? this.iterator.next();
    this.upcoming = undefined;
    return result;
  }

  hasMoreSoon(): Promise<boolean> {
    this.upcoming ??= this.iterator.next();
    const { upcoming } = this;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, soonMs, false);
      upcoming
        .then(({ done }) => resolve(!done))
        .catch(() => resolve(true)) // next throws it
        .finally(() => clearTimeout(timer));
    });
  }
}
