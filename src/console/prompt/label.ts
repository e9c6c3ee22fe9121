/** A module's short name: the last element of its path, ignoring a major version. */
export function labelOf(module: string): string {
  return (
    module
      .replace(/\/v\d+$/, '')
      .split('/')
      .at(-1) || 'app'
  );
}
