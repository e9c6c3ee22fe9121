import type { Command } from '../command.ts';
import { all } from './all.ts';
import { changes } from './changes.ts';
import { commit } from './commit.ts';
import { doc } from './doc.ts';
import { edit } from './edit.ts';
import { finder } from './finder.ts';
import { finders } from './finders.ts';
import { goroutines } from './goroutines.ts';
import { help } from './help.ts';
import { history } from './history.ts';
import { how } from './how.ts';
import { json } from './json.ts';
import { load } from './load.ts';
import { ls } from './ls.ts';
import { more } from './more.ts';
import { packages } from './packages.ts';
import { quit } from './quit.ts';
import { raw } from './raw.ts';
import { reload } from './reload.ts';
import { rollback } from './rollback.ts';
import { save } from './save.ts';
import { set } from './set.ts';
import { source } from './source.ts';
import { sql } from './sql.ts';
import { stats } from './stats.ts';
import { table } from './table.ts';
import { time } from './time.ts';
import { type } from './type.ts';
import { vars } from './vars.ts';
import { watch } from './watch.ts';
import { whatis } from './whatis.ts';

/** In the order of :help. */
export const commands: readonly Command[] = [
  ...[help, quit],
  ...[finders, how, finder, packages, vars, ls, type, whatis, doc, source],
  ...[more, all, raw, table, json, save, set],
  ...[sql, changes, commit, rollback, watch, goroutines, stats],
  ...[load, edit, history, time, reload],
];
