import type { StorageType } from '@perdure/core/internal';

const TRUTHS = /^(?:1|t|true|y|yes|on)$/i;

/** One spelling for each value of a type, so that `1.50` and `'1.5'` compare as equal. */
export function canonicalValue(text: string, { kind }: StorageType): string {
  switch (kind) {
    case 'boolean':
      return String(TRUTHS.test(text));
    case 'float':
      return String(Number(text));
    case 'int':
    case 'bigint':
    case 'decimal':
      return withoutEmptyFraction(text)
        .replace(/^(-?)0*(?=\d)/, '$1')
        .replace(/^(-?)\./, '$10.');
    case 'time':
    case 'timestamp':
      return withoutEmptyFraction(text.replace(/(?:\+00(?::00)?|Z)$/, '').replace('T', ' '));
    case 'char':
      return text.replace(/ +$/, '');
    case 'uuid':
      return text.toLowerCase();
    default:
      return text;
  }
}

function withoutEmptyFraction(text: string): string {
  return text.replace(/(\.\d*?)0*$/, '$1').replace(/\.$/, '');
}
