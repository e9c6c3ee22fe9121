/**
 * The syntax tree, which is also the wire format. go-host/internal/syntax declares the same nodes, and
 * test/unit/language/node-kinds.test.ts checks that they agree.
 */

/** A range of the input, in UTF-16 units counted from the start of the session (see Source). */
export interface Span {
  start: number;
  end: number;
}

type Node<Kind extends string, Fields = unknown> = Span & { kind: Kind } & Fields;

export type Name = Node<'name', { text: string }>;
/** The text is as it was written; the host reads it with Go's own go/constant. */
export type Literal = Node<'int' | 'float' | 'imaginary' | 'rune' | 'string', { text: string }>;
/** An element of a composite literal: key x and value y. */
export type Element = Node<'element', { x?: Expression; y: Expression }>;
/** A parameter, a result, a method of an interface, or a struct's field with its tag in x. */
export type Field = Node<'field', { text?: string; type: Expression; x?: Literal }>;
export type FuncType = Node<'funcType', { list: Field[]; values: Field[]; variadic: boolean }>;

export type Expression =
  | Name
  | Literal
  | FuncType
  | Node<'paren', { x: Expression }>
  | Node<'selector', { x: Expression; text: string }>
  | Node<'index', { x: Expression; y: Expression }>
  | Node<'instance', { x: Expression; list: Expression[] }>
  | Node<'slice', { x: Expression; low?: Expression; high?: Expression; max?: Expression }>
  | Node<'call', { x: Expression; list: Expression[]; variadic: boolean }>
  | Node<'assert', { x: Expression; type: Expression }>
  | Node<'unary', { text: string; x: Expression }>
  | Node<'binary', { text: string; x: Expression; y: Expression }>
  | Node<'composite', { type?: Expression; list: Element[] }>
  | Node<'func', { type: FuncType; body: Statement[] }>
  | Node<'sliceType', { type: Expression }>
  | Node<'arrayType', { x?: Expression; type: Expression }>
  | Node<'mapType', { x: Expression; type: Expression }>
  | Node<'chanType', { text: string; type: Expression }>
  | Node<'structType', { list: Field[] }>
  | Node<'interfaceType', { list: Field[] }>;

export type SimpleStatement =
  | Node<'expression', { x: Expression }>
  | Node<'send', { x: Expression; y: Expression }>
  | Node<'assign', { text: string; list: Expression[]; values: Expression[] }>;

/** The default case has no values. */
export type Case = Node<'case', { values: Expression[]; body: Statement[]; fallsthrough: boolean }>;
/** A case of a select. The default has no init. */
export type CommCase = Node<'commCase', { init?: SimpleStatement; body: Statement[] }>;
export type Block = Node<'block', { body: Statement[] }>;
export type If = Node<'if', { init?: SimpleStatement; x: Expression; body: Statement[]; else?: Statement }>;
export type Range = Node<
  'range',
  { label?: string; text: string; list: Expression[]; x: Expression; body: Statement[] }
>;
export type Declaration = Node<
  'var' | 'const',
  { list: Name[]; type?: Expression; values: Expression[]; iota?: number }
>;

export type Statement =
  | SimpleStatement
  | Block
  | If
  | Range
  | Declaration
  | Node<'import', { text?: string; x: Literal }>
  | Node<'for', { label?: string; init?: SimpleStatement; x?: Expression; post?: SimpleStatement; body: Statement[] }>
  | Node<'switch', { label?: string; init?: SimpleStatement; x?: Expression; list: Case[] }>
  | Node<'typeSwitch', { label?: string; init?: SimpleStatement; text?: string; x: Expression; list: Case[] }>
  | Node<'select', { label?: string; list: CommCase[] }>
  | Node<'defer' | 'go', { x: Expression }>
  | Node<'funcDecl', { text: string; x: Expression }>
  | Node<'typeDecl' | 'aliasDecl', { text: string; type: Expression }>
  | Node<'break' | 'continue' | 'goto' | 'label', { label?: string }>
  | Node<'return', { values: Expression[] }>;
