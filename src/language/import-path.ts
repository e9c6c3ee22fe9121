/** The last element of an import path, ignoring a major version. That is usually the package's name. */
export const lastElementOf = (path: string): string => path.replace(/[/.]v\d+$/, '').replace(/.*\//, '');

/** `github.com/samber/do/v2.Invoke` becomes `do.Invoke`. A stack trace escapes the dots in a path's last element. */
export const withoutImportPath = (functionName: string): string =>
  functionName.replace(/^[^[(]*\/[^./]*/, (path) => lastElementOf(path.replaceAll('%2e', '.')));
