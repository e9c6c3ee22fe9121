import { Failure } from '../language/diagnostic.ts';

/** The console needs Unix sockets, signals, process groups and /bin/sh. scripts/install.mjs has the same check. */
export function checkPlatform(): void {
  if (process.platform === 'win32')
    throw new Failure(
      'on Windows, instructor needs WSL',
      'install it inside WSL: https://learn.microsoft.com/windows/wsl/install',
    );
}
