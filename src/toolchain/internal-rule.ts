// Go lets a package below a directory called internal be imported only from within that directory's parent.
import { isWithin } from './project.ts';

/** The part of an import path from its last `internal` on, such as `/internal/tax`. It is empty if there is none. */
function internalSuffix(path: string): string {
  const start = `/${path}/`.lastIndexOf('/internal/');
  return start < 0 ? '' : `/${path}`.slice(start);
}

export const isInternal = (path: string): boolean => internalSuffix(path) !== '';

export interface PackageLocation {
  path: string;
  directory: string;
}

/** The top of the tree that may import a package. There is none if every package may. */
export function internalRoot({ path, directory }: PackageLocation): PackageLocation | undefined {
  const { length } = internalSuffix(path);
  return length > 0 ? { path: path.slice(0, -length), directory: directory.slice(0, -length) } : undefined;
}

export function canImport(importer: string, path: string): boolean {
  const root = internalRoot({ path, directory: '' });
  return !root || isWithin(importer, root.path);
}
