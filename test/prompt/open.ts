import { onTestFinished } from 'vitest';
import { directoryWith } from '../support/command.ts';
import { Screen } from '../support/screen.ts';

let count = 0;

export const freshState = () => ({ XDG_STATE_HOME: directoryWith(`state-${process.env.VITEST_POOL_ID}-${count++}`) });

/** A prompt on the fixture app with an empty history, closed when the test ends. */
export async function openPrompt(options = {}, args = []) {
  const screen = Screen.of(args, { ...options, env: { ...freshState(), ...options.env } });
  onTestFinished(() => screen.close());
  await screen.shows(/>$/);
  return screen;
}
