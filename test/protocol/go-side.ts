// Reads the Go side of the protocol, by running the program in shapes/.
import { join } from 'node:path';
import { execa } from 'execa';

export interface GoShape {
  /** `string`, `number`, `boolean`, `list`, `map`, `object`, or `unknown` for an interface or raw JSON. */
  kind: string;
  isPointer?: boolean;
  /** For a list or a map. */
  element?: GoShape;
  /** For an object: its key in `structs`. */
  struct?: string;
}

export interface GoStruct {
  /** By their names in JSON, with the fields of embedded structs. `isOmitted` is for omitempty. */
  fields: Record<string, { shape: GoShape; isOmitted: boolean }>;
  embeds: string[];
  /** Some field has a json tag. */
  isTagged: boolean;
}

export interface GoSide {
  /** A message has a shape for each place that sends or reads it. */
  messages: Record<string, GoShape[]>;
  structs: Record<string, GoStruct>;
}

export async function readGoSide(): Promise<GoSide> {
  const host = join(import.meta.dirname, '../../go-host');
  const { stdout } = await execa('go', ['run', '.', host], { cwd: join(import.meta.dirname, 'shapes') });
  return JSON.parse(stdout);
}
