// Collects the licences of the bundled packages, which must be shipped with the bundles.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

function noticeOf(directory) {
  const { name, version, license } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));
  const files = readdirSync(directory).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, but has no licence file`);
  const texts = files.sort().map((file) => readFileSync(join(directory, file), 'utf8').trim());
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

/** `inputs` are the files that esbuild read. `others` are notices that come from elsewhere. */
export function thirdPartyNotices(inputs, ...others) {
  const directories = inputs.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  const notices = [...new Set(directories)].map(noticeOf).sort();
  const heading = 'instructor includes the software below, each under its own licence.';
  return `${[heading, ...notices, ...others].join(`\n\n${'-'.repeat(80)}\n\n`)}\n`;
}
