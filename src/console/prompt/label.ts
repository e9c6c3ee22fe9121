import { lastElementOf } from '../../language/import-path.ts';

/** A module's short name. */
export const labelOf = (module: string): string => lastElementOf(module) || 'app';
