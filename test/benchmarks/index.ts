// `npm run bench [GROUP…]` prints the figures of docs/maintainers/performance.md and more, with their targets.
import { boot } from './boot.ts';
import { dev } from './dev.ts';
import { editors } from './editors.ts';
import { evaluation } from './evaluation.ts';
import { firstStart } from './first-start.ts';
import { generics } from './generics.ts';
import { growth } from './growth.ts';
import { live } from './live.ts';
import { service } from './service.ts';
import { snippets } from './snippets.ts';
import { sql } from './sql.ts';
import { starts } from './starts.ts';
import { stops } from './stops.ts';

const groups = {
  starts,
  firstStart,
  boot,
  dev,
  live,
  evaluation,
  generics,
  growth,
  service,
  sql,
  snippets,
  stops,
  editors,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(groups);
const unknown = chosen.find((name) => !(name in groups));
if (unknown) throw new Error(`${unknown} is not one of ${Object.keys(groups).join(', ')}`);

const figure = (number) => Number(number.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 5 });

console.log('| Ours / the peer | Ours | Peer | Ratio | Target |\n| --- | --- | --- | --- | --- |');
for (const name of chosen) {
  for (const { work, ours, peer, target, unit } of await groups[name]()) {
    const verdict = target === undefined ? '' : `${target}${ours / peer > target ? ', missed' : ''}`;
    console.log(
      `| ${work} | ${figure(ours)} ${unit} | ${figure(peer)} ${unit} | ${figure(ours / peer)} | ${verdict} |`,
    );
  }
}
