import { allOf, optional, spec, type Where } from 'perdure';
import { z } from 'zod';
import { CATEGORIES, Product } from './model.js';

/** A browser sends a field that was left empty as `''`. */
function field<Schema extends z.ZodType>(schema: Schema) {
  return z.preprocess((value) => (value === '' ? undefined : value), schema.optional());
}

const price = z.string().regex(/^\d{1,8}(\.\d{1,2})?$/, 'must be an amount such as 12.50');

export const searchForm = z.object({
  name: field(z.string().max(200)),
  category: field(z.enum(CATEGORIES)),
  minPrice: field(price),
  maxPrice: field(price),
  inStock: field(z.stringbool()),
});

/** A field that is absent drops its condition. */
export function matching(form: z.infer<typeof searchForm>): Where<Product> {
  return allOf([
    spec(Product, (p) => p.name.ignoreCase().contains(optional(form.name))),
    spec(Product, (p) => p.category.eq(optional(form.category))),
    spec(Product, (p) => p.price.between(optional(form.minPrice), optional(form.maxPrice))),
    spec(Product, (p) => p.stock.gte(optional(form.inStock ? 1 : undefined))),
  ]);
}
