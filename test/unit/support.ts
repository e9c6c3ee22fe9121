import { Failure } from '../../src/language/diagnostic.ts';

/** The first diagnostic of the Failure that an action must throw. */
export function failureOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof Failure) return error.diagnostics[0];
    throw error;
  }
  throw new Error('it did not fail');
}
