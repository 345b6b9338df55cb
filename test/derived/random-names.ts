import { KEYWORDS, VERBS } from '../../packages/repository/src/derived/grammar.js';
import type { Random } from '../queries/random/random.js';

const PATHS =
  `Id Logged LoggedIn OrderDate OrderBy Terms Conditions TermsAndConditions TermsAndName TermsOr IsPaid Origin
  Android Description Desc Byline ClientName Legacy_code _rev État Line1 Period PeriodAfter PeriodDesc Period_After Notes
  Stays StaysAfter Stays_Desc Client Client_Name ClientNot ClientRank ClientId ClientReferrer ClientReferrerName
  ClientOrders ClientOrdersLogged ClientOrders_rev ClientOrders__rev ClientOrdersNotes`.split(/\s+/);
const keywords = Object.keys(KEYWORDS);
const STRAY = [
  ...PATHS,
  ...keywords,
  ...`And Or OrderBy By Asc Desc Is IgnoreCase AllIgnoreCase Distinct All Top 0 7 _ # s Name Total Nmae`.split(' '),
];

/** A name for `Order` that follows the grammar, but pays no heed to types, and now and then has a word out of place. */
export function randomName(random: Random): string {
  const maybe = (percent, word) => (random.chance(percent) ? word : '');
  const words = [
    random.chance(60) ? 'find' : random.pick(Object.keys(VERBS)),
    maybe(10, 'Distinct'),
    maybe(30, random.pick(['All', 'One', 'First', 'First2', 'Top', 'Top10', 'Page', 'Slice'])),
    'By',
  ];
  const conditions = random.pick([0, 1, 1, 1, 1, 1, 2, 2, 2, 3]);
  for (let index = 0; index < conditions; index++) {
    if (index > 0) words.push(random.pick(['And', 'Or']));
    words.push(random.pick(PATHS), maybe(15, 'Is'), maybe(65, random.pick(keywords)));
    words.push(maybe(8, random.pick(['IgnoreCase', 'IgnoringCase'])));
  }
  words.push(maybe(6, random.pick(['AllIgnoreCase', 'AllIgnoringCase'])));
  if (conditions === 0 || random.chance(20)) {
    words.push('OrderBy', ...random.list(1, 2, () => random.pick(PATHS) + random.pick(['', 'Asc', 'Desc'])));
  }
  if (random.chance(20)) words.splice(random.below(words.length + 1), random.below(2), maybe(75, random.pick(STRAY)));
  return words.join('');
}
