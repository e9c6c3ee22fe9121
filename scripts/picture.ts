// Draws docs/session.svg from a real session on the shop: `npm run picture`.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { spawn } from '@lydell/node-pty';
import xterm, { type IBufferCell } from '@xterm/headless';

const [cols, rows] = [130, 60];
const address = '127.0.0.1:8080';
// Without its own console the shop is like any app, whose finders are guessed.
const args = ['dev', '--quiet', '--', '-console=', `-listen=${address}`];

const editQuery =
  (from: string, to: string) =>
  (shop: string): void => {
    const file = join(shop, 'internal/store/users.go');
    writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
  };

const steps = [
  'u = find(User, 1)',
  'u.Orders[0].Total()',
  '// You save a typo in your editor, and reload the page',
  editQuery('"WHERE id = ?"', '"WHERE idd = ?"'),
  (): void => void fetch(`http://${address}/users/2`),
  ':calls :request #1',
  '// You mend it, and save',
  editQuery('idd', 'id'),
  ':request #1',
];

async function record(): Promise<InstanceType<typeof xterm.Terminal>> {
  const state = mkdtempSync(join(tmpdir(), 'instructor-picture-'));
  const shop = join(state, 'shop');
  cpSync('examples/shop', shop, { recursive: true });
  const env = { ...process.env, NO_COLOR: '', SHOP_DB: join(state, 'shop.db'), XDG_STATE_HOME: state };
  const terminal = new xterm.Terminal({ cols, rows, allowProposedApi: true });
  const child = spawn(process.execPath, [resolve('dist/instructor.cjs'), ...args], {
    cwd: shop,
    name: 'xterm-256color',
    cols,
    rows,
    env,
  });
  let hasEnded = false;
  await new Promise<void>((prompted) =>
    child.onData((data) => {
      if (!hasEnded) terminal.write(data);
      if (/shop.*>/.test(data)) prompted();
    }),
  );
  for (const step of steps) {
    if (typeof step === 'string') child.write(`${step}\r`);
    else step(shop);
    await delay(1000);
  }
  hasEnded = true;
  await new Promise((resolve) => child.onExit(resolve) && child.kill());
  rmSync(state, { recursive: true });
  return terminal;
}

const cell = { width: 8.4, height: 19 };
const margin = 16;
const colours = ['#21252b', '#f07178', '#a6d189', '#e5c07b', '#79b8ff', '#c792ea', '#6cc7d4'];

function attributesOf(c: IBufferCell): string {
  const colour = c.isFgPalette() ? ` fill="${colours[c.getFgColor()]}"` : '';
  return `${colour}${c.isBold() ? ' font-weight="bold"' : ''}${c.isDim() ? ' opacity="0.6"' : ''}`;
}

/** Each word is placed by its column, so the picture holds in any monospaced font. */
function drawRow(cells: IBufferCell[], y: number): string {
  const words: { x: number; attributes: string; text: string }[] = [];
  for (const [x, c] of cells.entries()) {
    const [text, attributes, last] = [c.getChars().trim(), attributesOf(c), words.at(-1)];
    if (last?.attributes === attributes && last.x + last.text.length === x) last.text += text;
    else if (text) words.push({ x, attributes, text });
  }
  const spans = words.map(({ x, attributes, text }) => {
    const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
    return `<tspan x="${(margin + x * cell.width).toFixed(1)}"${attributes}>${escaped}</tspan>`;
  });
  return spans.length > 0 ? `<text y="${margin + (y + 0.75) * cell.height}">${spans.join('')}</text>` : '';
}

const buffer = (await record()).buffer.active;
const lines = Array.from({ length: buffer.length }, (_, y) =>
  drawRow(Array.from({ length: cols }, (_, x) => buffer.getLine(y)?.getCell(x) ?? []).flat(), y),
).filter(Boolean);
const size = `width="${Math.ceil(cols * cell.width + 2 * margin)}" height="${lines.length * cell.height + 2 * margin}"`;
writeFileSync(
  'docs/session.svg',
  `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="Menlo, 'DejaVu Sans Mono', Consolas, monospace" font-size="14" fill="#dcdfe4">
<title>A session of instructor dev on the example shop</title>
<rect ${size} rx="8" fill="${colours[0]}"/>
${lines.join('\n')}
</svg>
`,
);
