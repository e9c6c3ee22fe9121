import { Failure } from '../language/diagnostic.ts';
import { packageFile } from '../toolchain/package-files.ts';
import { Toolchain } from '../toolchain/toolchain.ts';

/** Builds go-host/cmd/relay as a static program, for whichever system GOOS and GOARCH name. */
export async function buildRelay(output: string): Promise<void> {
  const go = await Toolchain.find(packageFile('go-host/cmd/relay'), { isolated: true, cross: true });
  const built = await go.run('build', ['-trimpath', '-ldflags=-s -w', '-o', output, '.'], {
    env: { CGO_ENABLED: '0' },
  });
  if (!built.ok) throw new Failure(`cannot build the relay: ${built.stderr}`);
}
