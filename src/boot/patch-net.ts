// Package net has no hook for its listeners, so the build overlays a copy that has one.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { linkPath } from '../host/overlay.ts';
import { patched } from '../host/patch.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import { template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** Routes the binds of a program's packages through go-host/link/boot/ports.go. */
export function patchNet(go: Toolchain, packages: Package[]): Overlay {
  const overlay: Overlay = new Map();
  const inGoRoot = (file: string): string => join(go.settings.GOROOT, 'src', file);
  const patch = (file: string, pattern: RegExp, replacement: string, declarations: string): void => {
    overlay.set(inGoRoot(file), patched(go, inGoRoot(file), [[pattern, replacement]], declarations));
  };

  patch(
    'net/sock_posix.go',
    /(func \(fd \*netFD\) listen(?:Stream|Datagram)\(.*?)syscall\.Bind\(/gs,
    '$1InstructorBind(',
    'var InstructorBind, InstructorConnect = syscall.Bind, &connectFunc',
  );
  // Patching syscall recompiles nearly everything, C included, so do it only for a program that needs it.
  const bindsDirectly = packages.some(callsBind);
  if (bindsDirectly) {
    patch(
      'syscall/syscall_unix.go',
      /^func Bind\(fd int, sa Sockaddr\).*\{$/m,
      '$& if InstructorBind != nil && instructorHasPort(sa) { return InstructorBind(fd, sa) }',
      template('boot-syscall', {}),
    );
  }
  const extra = bindsDirectly ? 'syscall.InstructorBind = Bind' : '';
  return overlay.set(inGoRoot(`${linkPath}/boot/hooks.go`), template('boot-hooks', { extra }));
}

function callsBind(pkg: Package): boolean {
  if (pkg.Standard || !pkg.Imports?.includes('syscall')) return false;
  return sourceFiles(pkg).some((file) => {
    const source = readFileSync(file, 'latin1');
    return source.includes('syscall.Bind(') && source.includes('syscall.Listen(');
  });
}
