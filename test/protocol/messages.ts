// All the JSON that crosses between the two languages, as TypeScript declares it. typescript-side.ts reads these types.
//
// The protocol's messages are derived, under the names that shapes/messages.go gives them, so a new message needs
// nothing here. JSON that travels another way is listed by hand, as `type` and the name of its Go struct.
import type { PackageFacts, ScanRequest } from '../../src/host/scanner.ts';
import type { description } from '../../src/instrument/hooks.ts';
import type { ScannedOutline } from '../../src/instrument/outline.ts';
import type { runtimeFields } from '../../src/instrument/rewrite.ts';
import type { EditFacts } from '../../src/live/facts.ts';
import type { SourceDeclaration } from '../../src/protocol/declaration.ts';
import type { LiveMethods } from '../../src/protocol/live.ts';
import type { Actions, ClientNotification, HostMessage, Requests } from '../../src/protocol/messages.ts';

type Nothing = Record<string, never>;
type OrNothing<Payload> = [Payload] extends [undefined] ? Nothing : Payload;

type Parts<Kind extends string, Table, Part extends string> = {
  [Name in keyof Table & string as `${Kind} ${Name}: ${Part}`]: OrNothing<Table[Name][Part & keyof Table[Name]]>;
};

type Notifications<Kind extends string, Message extends { method: string; params?: unknown }> = {
  [Each in Message as `${Kind} ${Each['method']}`]: OrNothing<Each['params']>;
};

type PlainRequests = Omit<Requests, keyof LiveMethods>;

export type ToGo = Parts<'request', PlainRequests, 'params'> &
  Parts<'live request', LiveMethods, 'params'> &
  Parts<'action', Actions, 'params'> &
  Notifications<'client notification', ClientNotification> & {
    'type scan.request': ScanRequest;
    'type live.fileDescription': ReturnType<typeof description>;
    'type stop.outline': ReturnType<typeof runtimeFields>;
  };

export type FromGo = Parts<'request', PlainRequests, 'result'> &
  Parts<'live request', LiveMethods, 'report'> &
  Parts<'action', Actions, 'report'> &
  Notifications<'notification', Extract<HostMessage, { method: string }>> & {
    /** The result of every live request, around its report. */
    'type serve.outcome': Requests[keyof LiveMethods]['result'];
    'type serve.protocolError': NonNullable<Extract<HostMessage, { method?: undefined }>['error']>;
    'type scan.packageFacts': PackageFacts & { outlines?: ScannedOutline[] };
    'type scan.editAnswer': EditFacts;
    'type scan.declaration': SourceDeclaration;
  };
