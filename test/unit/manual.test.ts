import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const root = join(import.meta.dirname, '../..');
const index = 'docs/README.md';
const pages = readdirSync(join(root, 'docs'), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const prose = (file) => readFileSync(file, 'utf8').replace(/^```.*?^```$/gms, '');
const linksOf = (file) =>
  [
    ...prose(file)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\((?!https:)([^)]+)\)/g),
  ].map(([, link]) => link);
const anchorsOf = (file) =>
  [...prose(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(['README.md', ...pages])('the links of %s lead somewhere', (page) => {
  const file = join(root, page);
  const isBroken = (link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(file), path) : file;
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  };
  expect(linksOf(file).filter(isBroken)).toEqual([]);
});

test('the index links every page', () => {
  const linked = linksOf(join(root, index)).map((link) => join('docs', link));
  expect(pages.filter((page) => page !== index && !linked.includes(page))).toEqual([]);
});

test('the README links the index and every guide', () => {
  const linked = linksOf(join(root, 'README.md')).map((link) => link.split('#')[0]);
  const guides = pages.filter((page) => page.startsWith('docs/guides/'));
  expect(guides).not.toEqual([]);
  expect([index, ...guides].filter((page) => !linked.includes(page))).toEqual([]);
});
