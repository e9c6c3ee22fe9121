// The part of the Debug Adapter Protocol that the adapter speaks.
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { Failure } from '../language/diagnostic.ts';

interface Requests {
  initialize: [Dap.InitializeRequest, Dap.InitializeResponse];
  launch: [Dap.LaunchRequest, Dap.LaunchResponse];
  attach: [Dap.AttachRequest, Dap.AttachResponse];
  configurationDone: [Dap.ConfigurationDoneRequest, Dap.ConfigurationDoneResponse];
  setBreakpoints: [Dap.SetBreakpointsRequest, Dap.SetBreakpointsResponse];
  setFunctionBreakpoints: [Dap.SetFunctionBreakpointsRequest, Dap.SetFunctionBreakpointsResponse];
  setExceptionBreakpoints: [Dap.SetExceptionBreakpointsRequest, Dap.SetExceptionBreakpointsResponse];
  threads: [Dap.ThreadsRequest, Dap.ThreadsResponse];
  stackTrace: [Dap.StackTraceRequest, Dap.StackTraceResponse];
  source: [Dap.SourceRequest, Dap.SourceResponse];
  exceptionInfo: [Dap.ExceptionInfoRequest, Dap.ExceptionInfoResponse];
  scopes: [Dap.ScopesRequest, Dap.ScopesResponse];
  variables: [Dap.VariablesRequest, Dap.VariablesResponse];
  setVariable: [Dap.SetVariableRequest, Dap.SetVariableResponse];
  setExpression: [Dap.SetExpressionRequest, Dap.SetExpressionResponse];
  evaluate: [Dap.EvaluateRequest, Dap.EvaluateResponse];
  completions: [Dap.CompletionsRequest, Dap.CompletionsResponse];
  continue: [Dap.ContinueRequest, Dap.ContinueResponse];
  next: [Dap.NextRequest, Dap.NextResponse];
  stepIn: [Dap.StepInRequest, Dap.StepInResponse];
  stepOut: [Dap.StepOutRequest, Dap.StepOutResponse];
  pause: [Dap.PauseRequest, Dap.PauseResponse];
  cancel: [Dap.CancelRequest, Dap.CancelResponse];
  restart: [Dap.RestartRequest, Dap.RestartResponse];
  terminate: [Dap.TerminateRequest, Dap.TerminateResponse];
  disconnect: [Dap.DisconnectRequest, Dap.DisconnectResponse];
}

export interface Events {
  initialized: Dap.InitializedEvent;
  stopped: Dap.StoppedEvent;
  thread: Dap.ThreadEvent;
  continued: Dap.ContinuedEvent;
  breakpoint: Dap.BreakpointEvent;
  output: Dap.OutputEvent;
  progressStart: Dap.ProgressStartEvent;
  progressUpdate: Dap.ProgressUpdateEvent;
  progressEnd: Dap.ProgressEndEvent;
  invalidated: Dap.InvalidatedEvent;
  exited: Dap.ExitedEvent;
  terminated: Dap.TerminatedEvent;
}

export type RequestName = keyof Requests;
export type Arguments<Name extends RequestName> = NonNullable<Requests[Name][0]['arguments']>;
export type Body<Name extends RequestName> = Requests[Name][1]['body'];

/** `seq` is the request's own number. */
export type Handlers = {
  [Name in RequestName]: (args: Arguments<Name>, seq: number) => Body<Name> | Promise<Body<Name>>;
};

/** The types of some fields. A field with `?` after its name may be absent or null. A list holds what its one element says. */
export type Shape = 'string' | 'integer' | 'boolean' | [Shape] | { [field: string]: Shape };

/** Returns the value without its nulls, which some editors send for whatever is absent. */
export function checked(value: unknown, shape: Shape, name: string): unknown {
  if (Array.isArray(shape)) {
    if (!Array.isArray(value)) throw new Failure(`${name} must be a list`);
    return value.map((element, n) => checked(element, shape[0], `${name}[${n}]`));
  }
  if (typeof shape === 'string') {
    if (shape === 'integer' ? Number.isInteger(value) : typeof value === shape) return value;
    throw new Failure(`${name} must be ${shape === 'integer' ? 'an' : 'a'} ${shape}`);
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw new Failure(`${name} must be an object`);
  const fields = Object.fromEntries(Object.entries(value).filter(([, field]) => field !== null));
  for (const [spelt, inner] of Object.entries(shape)) {
    const key = spelt.replace('?', '');
    if (key === spelt || key in fields) fields[key] = checked(fields[key], inner, `${name}.${key}`);
  }
  return fields;
}

const conditions: Record<string, Shape> = { 'condition?': 'string', 'hitCondition?': 'string' };
const ofThread: Shape = { threadId: 'integer' };

/** The arguments that the handlers read. configuration.ts checks those of launch and attach. */
export const argumentShapes: Partial<Record<RequestName, Shape>> = {
  setBreakpoints: {
    source: { 'path?': 'string' },
    'breakpoints?': [{ line: 'integer', 'column?': 'integer', 'logMessage?': 'string', ...conditions }],
    'lines?': ['integer'],
  },
  setFunctionBreakpoints: { 'breakpoints?': [{ name: 'string', ...conditions }] },
  setExceptionBreakpoints: { 'filters?': ['string'] },
  stackTrace: { threadId: 'integer', 'startFrame?': 'integer', 'levels?': 'integer' },
  source: { sourceReference: 'integer' },
  scopes: { frameId: 'integer' },
  variables: { variablesReference: 'integer', 'start?': 'integer', 'count?': 'integer' },
  setVariable: { variablesReference: 'integer', name: 'string', value: 'string' },
  setExpression: { expression: 'string', value: 'string', 'frameId?': 'integer' },
  evaluate: { expression: 'string', 'frameId?': 'integer' },
  completions: { text: 'string', column: 'integer', 'line?': 'integer', 'frameId?': 'integer' },
  next: ofThread,
  stepIn: ofThread,
  stepOut: ofThread,
};
