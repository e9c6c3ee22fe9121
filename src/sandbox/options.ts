import { UsageFailure } from '../language/diagnostic.ts';

/** What a process that the console starts is kept from doing. */
export interface SandboxOptions {
  /** Undo its SQL writes. */
  sandbox?: boolean;
  /** Make the console's own SQL writes one transaction. */
  atomic?: boolean;
  /** How long the sandbox may hold locks while it waits for the user, in milliseconds. Zero is no limit. */
  sandboxTimeout?: number;
  /** Have the databases refuse its SQL writes. */
  readOnlySql?: boolean;
  /** Refuse its other connections, and its child processes. */
  offline?: boolean;
  allow?: string[];
}

/** Returns only these options, or nothing if they ask for nothing. */
export function sandboxOptionsOf({
  sandbox,
  atomic,
  sandboxTimeout,
  readOnlySql,
  offline,
  allow = [],
}: SandboxOptions): SandboxOptions | undefined {
  if (sandboxTimeout !== undefined && !sandbox && !atomic)
    throw new UsageFailure('--sandbox-timeout needs --sandbox or --atomic');
  if (atomic && (sandbox || readOnlySql))
    throw new UsageFailure(
      `--atomic commits writes and ${sandbox ? '--sandbox undoes' : '--read-only-sql refuses'} them; give only one`,
    );
  if (sandbox && readOnlySql)
    throw new UsageFailure('--sandbox allows writes and --read-only-sql refuses them; give only one');
  if (allow.length > 0 && !offline) throw new UsageFailure('--allow needs --offline');
  const invalid = allow.find(
    (rule) => !/^(\/\P{Cc}+|[\w.+@-]+(:\w+)?|\[[\da-f:.]+\](:\w+)?|[\da-f]*:[\da-f:.]*:[\da-f.]*|::1?)$/iu.test(rule),
  );
  if (invalid !== undefined)
    throw new UsageFailure(
      `--allow takes HOST, HOST:PORT, a socket's path or a program, not ${JSON.stringify(invalid)}`,
    );
  return sandbox || atomic || readOnlySql || offline
    ? { sandbox, atomic, sandboxTimeout, readOnlySql, offline, allow }
    : undefined;
}

/** The file that go-host/link/sandbox/settings.go reads. */
export function settingsText({
  sandbox,
  atomic,
  sandboxTimeout,
  readOnlySql,
  offline,
  allow = [],
}: SandboxOptions): string {
  return [
    ...(sandbox ? ['sql'] : []),
    ...(atomic ? ['atomic'] : []),
    ...(sandboxTimeout === undefined ? [] : [`wait-ms ${Math.ceil(sandboxTimeout)}`]),
    ...(readOnlySql ? ['read-only-sql'] : []),
    ...(offline ? ['offline'] : []),
    ...allow.map((rule) => `allow ${rule}`),
  ].join('\n');
}
