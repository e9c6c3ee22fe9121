import { Failure } from '../../language/diagnostic.ts';
import { printableLine } from '../../render/text.ts';
import type { Command } from '../command.ts';

/** `User` or `users.User`. A pointer means the same. */
export const typeName = /^\*?((?:[\p{L}_][\p{L}\p{N}_]*\.)?[\p{L}_][\p{L}\p{N}_]*)(?=\s|$)/u;

export const how: Command = {
  name: 'how',
  takes: 'TYPE',
  summary: 'List ways to get a value of a type, without running them',
  details: `    :how User
    :how *Mailer

It searches by types, from the values in scope, through their fields and calls. The best way is first. If that takes an id,
it is what \`find\` does. A function whose name does not read as a lookup is listed too, and may do anything.`,
  async run({ session, output }, { text }) {
    const [whole, name] = typeName.exec(text) ?? [];
    if (!name || whole !== text) throw new Failure(':how takes the name of a type', 'as in :how User or :how sql.DB');
    const { style } = output.stdoutPage;
    const ways = await session.ways(name);
    output.listing(
      ways.map(
        ({ code, comment }) => printableLine(code) + (comment ? style.faint(`  // ${printableLine(comment)}`) : ''),
      ),
    );
  },
};
