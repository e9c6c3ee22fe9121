import { UsageFailure } from '../language/diagnostic.ts';

/** What a process that the console starts is kept from doing. */
export interface SandboxOptions {
  /** Undo its SQL writes. */
  sandbox?: boolean;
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
  sandboxTimeout,
  readOnlySql,
  offline,
  allow = [],
}: SandboxOptions): SandboxOptions | undefined {
  if (sandboxTimeout !== undefined && !sandbox) throw new UsageFailure('--sandbox-timeout needs --sandbox');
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
  return sandbox || readOnlySql || offline ? { sandbox, sandboxTimeout, readOnlySql, offline, allow } : undefined;
}

/** The file that go-host/link/sandbox/settings.go reads. */
export function settingsText({ sandbox, sandboxTimeout, readOnlySql, offline, allow = [] }: SandboxOptions): string {
  return [
    ...(sandbox ? ['sql'] : []),
    ...(sandboxTimeout === undefined ? [] : [`wait-ms ${Math.ceil(sandboxTimeout)}`]),
    ...(readOnlySql ? ['read-only-sql'] : []),
    ...(offline ? ['offline'] : []),
    ...allow.map((rule) => `allow ${rule}`),
  ].join('\n');
}
