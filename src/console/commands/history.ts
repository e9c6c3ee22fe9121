import { Failure } from '../../language/diagnostic.ts';
import { renderCode } from '../../render/facts.ts';
import type { Command } from '../command.ts';

const defaultCount = 20;

export const history: Command = {
  name: 'history',
  takes: '[COUNT|TEXT]',
  summary: 'List the last entries, or those that have some text',
  run({ capabilities, output }, { text }) {
    if (!capabilities.prompt) throw new Failure('only the prompt has a history');
    const entries = [...capabilities.prompt.history.entries()];
    const isCount = /^([1-9]\d*)?$/.test(text);
    const shown = isCount
      ? entries.slice(-Number(text || defaultCount))
      : entries.filter(([, entry]) => entry.includes(text));
    const digits = String(entries.length).length;
    const margin = (label: string): string => `${output.stdoutPage.style.faint(label.padStart(digits))}  `;
    output.listing(
      shown.flatMap(([index, entry]) =>
        renderCode(entry, output.stdoutPage).map((line, n) => margin(n === 0 ? String(index + 1) : '') + line),
      ),
    );
  },
};
