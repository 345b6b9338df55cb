import { defineEntity, t } from 'perdure';
import { z } from 'zod';

export const CATEGORIES = ['books', 'games', 'tools'] as const;

export class Product {
  id!: number;
  version!: number;
  sku!: string;
  name!: string;
  category!: (typeof CATEGORIES)[number];
  price!: string;
  stock!: number;
}

export const entities = [
  defineEntity(Product, {
    fields: {
      id: t.int().id().generated(),
      version: t.int().version(),
      sku: t.string(40).unique().validate(z.string().min(1)),
      name: t.string(200).validate(z.string().min(1)),
      category: t.enum(CATEGORIES).index(),
      price: t.decimal(10, 2).validate(z.string().regex(/^[^-]/, 'must not be negative')),
      stock: t.int().default(0).validate(z.number().min(0)),
    },
  }),
];
