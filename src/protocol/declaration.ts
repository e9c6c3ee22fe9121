import type { SymbolName } from './messages.ts';

interface Position {
  line: number;
  column: number;
}

/** What the source says of a symbol, as go-host/cmd/scan reports it. */
export interface SourceDeclaration {
  elsewhere?: SymbolName;
  signature: string;
  doc: string;
  source: string;
  file: string;
  start: Position;
  end: Position;
  locals: { name: string; type: string }[];
}
