// What a function's name and parameters say that it does. This is the one place that reads such names: the host's search
// (go-host/internal/lookup) and `init` both go by it. It is strict, since a wrong guess could call DeleteUser.
import { goString } from '../toolchain/templates.ts';
import type { FunctionFacts, PackageFacts, TypeFacts } from './scanner.ts';

/** catalog.Role in the host has an example of each. */
export type Role =
  'plain finder' | 'id finder' | 'loose finder' | 'key finder' | 'list finder' | 'accessor' | 'constructor';

export interface FunctionRole {
  role: Role;
  /** A finder's parameter for its id or key. */
  key?: TypeFacts;
  /** If that is a filter struct, its field for the id. */
  idField?: TypeFacts;
  /** The parameters that may stay empty. */
  optional: TypeFacts[];
}

const plainVerbs = ['find', 'get', 'fetch', 'lookup', 'load', 'read'];
const verbs = [...plainVerbs, 'query', 'select', 'retrieve'];
const listVerbs = ['list', 'search', 'filter'];
/** After these, any key will do. LoadUser(path) and ReadUser(name) may open a file. */
const searchVerbs = ['find', 'get', 'fetch', 'lookup', 'query'];
/** A name with one of these does more than look: GetOrCreate, FindAndLock, GetForUpdate, GetNextJob. */
const doesMore = ['and', 'or', 'then', 'for', 'lock', 'locked', 'next', 'new', 'create'];
const storeNoun = /^(repo|repository|store|storage|datastore|dao|dal|db|database|queries|service|client|engine)$/;

export const isContext = (type: TypeFacts): boolean => type.package === 'context' && type.name === 'Context';

/** `GetUserByID` has get, user, by and id. */
function wordsOf(name: string): string[] {
  return (name.match(/\p{Lu}+s?(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}]+|\d+/gu) ?? []).map((word) => word.toLowerCase());
}

export function readFunction(fn: FunctionFacts): FunctionRole | undefined {
  const [result, ...outcomes] = fn.results;
  if (result?.element) return asListFinder(fn, result.element);
  if (!result || outcomes.some(({ text }) => !/^(error|bool)$/.test(text))) return undefined;
  const isRecord = result.form === 'struct' || result.form === 'parameter';
  if (fn.output) return isRecord ? asFillingFinder(fn, result) : undefined;
  const finder = isRecord ? (asPlainFinder(fn, result) ?? asFinder(fn, result)) : undefined;
  if (finder) return finder;
  if (result.form !== 'struct' && result.form !== 'interface') return undefined;
  const words = wordsOf(fn.name);
  if (words[0] === 'new') return { role: 'constructor', optional: [] };
  return fn.parameters.every(isContext) && isAccessor(words, result) ? { role: 'accessor', optional: [] } : undefined;
}

/** A finder that takes only an id. Released scripts rely on which functions these are, so the rule must not change. */
function asPlainFinder(fn: FunctionFacts, { name: typeName }: TypeFacts): FunctionRole | undefined {
  const [key, ...others] = fn.parameters.filter((type, n) => n > 0 || !isContext(type));
  if (!key || !typeName || others.length > 0 || fn.results.length > 2 || fn.isVariadic || fn.isAbstract)
    return undefined;
  const idField = idFieldOf(key, typeName);
  const { form, variable = '' } = idField ?? key;
  if (!['string', 'integer', 'bytes'].includes(form) || (!idField && key.text.startsWith('*'))) return undefined;

  const pattern = new RegExp(`^(${plainVerbs.join('|')})?(?:one)?(${typeName})?(?:by(\\w+))?$`, 'i');
  const [, verb, noun, by] = pattern.exec(fn.name) ?? [];
  const takesId = isIdOf(typeName, variable) || (verb !== undefined && form !== 'string' && isNameless(variable));
  const isById = by ? /^(uu)?id$/i.test(by) : (verb ?? noun) !== undefined && takesId;
  return isById ? { role: 'plain finder', key, idField, optional: [] } : undefined;
}

const isIdOf = (typeName: string, variable = ''): boolean =>
  new RegExp(`^(${typeName}|${typeName.charAt(0)})?_?(uu)?id$`, 'i').test(variable);

const isNameless = (variable = ''): boolean => /^(.?|key|pk)$/.test(variable);

/** The id of a filter such as `FindNote{ID *int32}`, whose other fields can stay empty. */
function idFieldOf(
  { name = '', fields, ids = [] }: TypeFacts,
  typeName: string,
  isQuery = false,
): TypeFacts | undefined {
  const id = ids.find(({ variable = '' }) => new RegExp(`^(${typeName})?id$`, 'i').test(variable));
  const isFilter = fields === (isQuery ? 2 : 1) || id?.text.startsWith('*') || /^find|(filter|query)$/i.test(name);
  return isFilter && name !== typeName ? id : undefined;
}

function canBeKey({ form, text, name = '' }: TypeFacts): boolean {
  if (text.startsWith('*')) return false;
  if (form === 'struct') return /(ID|Id)$/.test(name);
  return ['string', 'integer', 'bytes', 'parameter'].includes(form) || /^(any|interface\{\})$/.test(text);
}

/** The words of a name, with `AgentFind` read as `FindAgent`. `MessageRead` and `PlanSelect` may change something. */
function verbFirst(name: string, typeName: string): string[] {
  const words = wordsOf(name.replace(/([lL])ookUp/, '$1ookup')).filter((word) => word !== 'one');
  const at = words.findIndex((word) => [...listVerbs, ...verbs].includes(word));
  const [noun, verb = ''] = [words.slice(0, at).join(''), words[at]];
  const namesType = typeName.toLowerCase().includes(noun) || isPluralOf(typeName, noun);
  // In UserGetTeam the noun is only the function's group, and in PageLoadTime there is no verb.
  const endsThere = [undefined, 'by', 'all'].includes(words[at + 1]);
  if (at < 1 || !namesType || !endsThere || verb === 'read' || verb === 'select') return words;
  return [verb, ...words.slice(0, at), ...words.slice(at + 1)];
}

const isPluralOf = (typeName: string, noun: string): boolean =>
  [noun.replace(/s$/, ''), noun.replace(/es$/, ''), noun.replace(/ies$/, 'y')].some(
    (one) =>
      one !== '' &&
      [typeName, typeName.replace(/(Model|Entity|Record|Row)$/, '')].some((name) => name.toLowerCase() === one),
  );

/** `GetByOrgIDAndSlug` has orgid and slug. */
function keysIn(name: string): string[] {
  const words = wordsOf(name);
  if (!words.includes('by')) return [];
  return words
    .slice(words.indexOf('by') + 1)
    .join(' ')
    .split(' and ')
    .map((key) => key.replaceAll(' ', ''));
}

/** An `And` only joins keys if each key has a parameter, which is not so in FindByIDAndDelete(id). */
function doesMoreThanLook(fn: FunctionFacts, words: string[], typeName: string): boolean {
  const joinsKeys =
    words.indexOf('and') > words.indexOf('by') &&
    keysIn(fn.name).length > 1 &&
    keysIn(fn.name).every((key) => fn.parameters.some(({ variable = '' }) => variable.toLowerCase().startsWith(key)));
  return words.some(
    (word) => doesMore.includes(word) && !wordsOf(typeName).includes(word) && !(word === 'and' && joinsKeys),
  );
}

/** `ListOrders` and `OrdersByStatus` give every record that their arguments ask for. `ListOpenOrders` does not. */
function asListFinder(fn: FunctionFacts, typeName: string): FunctionRole | undefined {
  const words = verbFirst(fn.name, typeName);
  const hasVerb = [...listVerbs, ...verbs].includes(words[0] ?? '');
  const nouns = words.slice(hasVerb ? 1 : 0, words.includes('by') ? words.indexOf('by') : undefined);
  const noun = nouns
    .filter((word) => wordsOf(typeName).includes(word) || !['all', 'many', 'list'].includes(word))
    .join('');
  const isList = (noun === '' || isPluralOf(typeName, noun)) && !doesMoreThanLook(fn, words, typeName);
  const endsWell = fn.results.slice(1).every(({ text, form }) => text === 'error' || form === 'integer');
  return isList && endsWell ? { role: 'list finder', optional: [] } : undefined;
}

/** `GetUser(ctx, &query)` and `GetUser(id, &user)`. Without a verb, such a function is as likely to save the record. */
function asFillingFinder(fn: FunctionFacts, result: TypeFacts): FunctionRole | undefined {
  if (!verbs.includes(verbFirst(fn.name, result.name ?? '')[0] ?? '')) return undefined;
  return asFinder(fn.output === '.' ? { ...fn, parameters: fn.parameters.slice(0, -1) } : fn, result);
}

/** Reads a name as VERB NOUNS by KEY, where any part may be missing. */
function asFinder(fn: FunctionFacts, result: TypeFacts): FunctionRole | undefined {
  const { name: typeName = '' } = result;
  const words = verbFirst(fn.name, typeName);
  const typeWords = wordsOf(typeName);
  const verb = verbs.find((each) => each === words[0]);
  if (doesMoreThanLook(fn, words, typeName)) return undefined;
  const by = words.includes('by') ? words.indexOf('by') : words.length;
  const [nouns, keyWords] = [words.slice(verb ? 1 : 0, by), words.slice(by + 1)];
  // GetUser may return a UserModel, and a generic store's type has no name.
  const namesType = nouns.length === 0 || typeName.toLowerCase().includes(nouns.join(''));
  if (!verb && !(namesType && (nouns.length === 0 || nouns.join('') === typeName.toLowerCase()))) return undefined;

  const noun = nouns.length > 0 && namesType ? nouns.join('') : typeName;
  const isId = (text = ''): boolean =>
    isIdOf(typeName, text) || isIdOf(noun, text) || isIdOf(typeWords.at(-1) ?? '', text);
  const idWords = keyWords.findIndex((word) => /^(uu)?id$|^pk$/.test(word)) + 1;
  const saysById = idWords > 0 && isId(keyWords.slice(0, idWords).join('').replace(/^pk$/, 'id'));
  const keys = fn.parameters.filter(canBeKey);
  const [only] = keys.length === 1 ? keys : [];
  const last = fn.parameters.at(-1);
  const isQuery = fn.output !== undefined && fn.output !== '.';
  const idField = keys.length === 0 && last ? idFieldOf(last, typeName, isQuery) : undefined;
  const impliesId =
    saysById || (verb && only && (isId(only.name) || (only.form !== 'string' && isNameless(only.variable))));
  const id = idField ? last : (keys.find(({ variable }) => isId(variable)) ?? (impliesId ? only : undefined));

  const mentionsType = [typeName, nameFromId(result, id)].some(
    (name) => name && nouns.join('').startsWith(name.toLowerCase()),
  );
  if (id && !keyWords.includes('and') && (keyWords.length > 0 ? saysById : namesType || mentionsType)) {
    const role = namesType && idWords === keyWords.length ? 'id finder' : 'loose finder';
    return { role, key: id, idField, optional: fn.parameters.filter((type) => type !== id && isOptional(type)) };
  }
  const searches = keyWords.length > 0 || searchVerbs.includes(verb ?? '');
  const takesFilter = namesType && last?.form === 'struct' && last.fields !== undefined;
  return searches && (keys.length > 0 || takesFilter)
    ? { role: 'key finder', key: keys.at(-1), optional: [] }
    : undefined;
}

/** A record whose own ID is an EntryID is also called an entry, as in GetEntryMetadata(id EntryID) Upload. */
function nameFromId({ ids = [] }: TypeFacts, id: TypeFacts | undefined): string | undefined {
  const own = ids.find(({ variable = '' }) => /^id$/i.test(variable));
  const isOwn = own?.package !== undefined && own.package === id?.package && own.name === id.name;
  return isOwn ? /^(.+)I[Dd]$/.exec(own.name ?? '')?.[1] : undefined;
}

/** Another key, as in GetSubscriber(id, uuid, email), a switch, or options. The id of an owner is none of those. */
function isOptional({ form, variable = '', name = '' }: TypeFacts): boolean {
  if (form === 'struct') return /(Options|Opts)$/.test(name);
  return (
    ['string', 'bool', 'list'].includes(form) && !/(ID|Id|_id)$|^(tenant|org|owner|user|namespace)$/.test(variable)
  );
}

/** Users() and GetDB() name the store that they return. Begin() and Clone() do not. */
function isAccessor(words: string[], { text, form }: TypeFacts): boolean {
  const singular = (word: string): string => word.replace(/ies$/, 'y').replace(/s$/, '');
  const nouns = words[0] === 'get' ? words.slice(1) : words;
  const typeWords = wordsOf(text);
  const isStore = typeWords.some((word) => storeNoun.test(word));
  const namesIt = nouns.every((noun) => typeWords.map(singular).includes(singular(noun)) || storeNoun.test(noun));
  return (
    namesIt && (isStore || (words[0] === 'get' && form === 'interface') || nouns.some((noun) => storeNoun.test(noun)))
  );
}

/** The Go that tells the host of some packages' functions. */
export function roleTable(packages: PackageFacts[]): string[] {
  const rows = packages.flatMap(({ path, functions }) =>
    functions.flatMap((fn) => {
      const { role, key, idField, optional = [] } = readFunction(fn) ?? {};
      if (!role) return [];
      const names = fn.parameters.map(
        (type) => (type.variable ?? '').replace(/^_$/, '') + (optional.includes(type) ? '?' : ''),
      );
      const texts = {
        Package: path,
        Receiver: fn.receiver?.name,
        Name: fn.name,
        Role: role,
        Parameters: names.join(' '),
        IDField: idField?.variable,
        Keys: keysIn(fn.name).join(' '),
        Output: fn.output,
      };
      const fields = Object.entries(texts).flatMap(([name, text]) => (text ? `${name}: ${goString(text)}` : []));
      return `\t\t{${fields.join(', ')}${key ? `, ID: ${fn.parameters.indexOf(key)}` : ''}},`;
    }),
  );
  return rows.length > 0 ? ['\tinstructor_link.Functions([]instructor_link.Function{', ...rows, '\t})'] : [];
}
