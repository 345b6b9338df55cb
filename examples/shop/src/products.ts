import { Router } from 'express';
import { createRepository, parsePageRequest, serialize, zodForCreate, zodForPatch, type Orm } from 'perdure';
import { z } from 'zod';
import { Product } from './model.js';
import { matching, searchForm } from './search.js';

const EDITABLE = { name: true, category: true, price: true, stock: true } as const;
const SHOWN = { id: true, version: true, sku: true, ...EDITABLE } as const;

const counter = z.coerce.number().pipe(z.int32().positive());
const address = z.object({ id: counter });
const versioned = z.object({ version: counter });

export function productRoutes(orm: Orm): Router {
  const products = createRepository(orm, Product);
  const newProduct = zodForCreate(orm, Product, { sku: true, ...EDITABLE });
  const edit = zodForPatch(orm, Product, { version: true, ...EDITABLE });
  const router = Router();

  router.get('/', async (request, response) => {
    const page = await products.findPage(
      matching(searchForm.parse(request.query)),
      parsePageRequest(request.query, { sortable: ['name', 'price', 'stock'], defaultSort: ['name'] }),
    );
    response.json({ ...page, content: serialize(orm, page.content, SHOWN) });
  });

  router.get('/:id', async (request, response) => {
    const { id } = address.parse(request.params);
    response.json(serialize(orm, await products.findByIdOrThrow(id), SHOWN));
  });

  router.post('/', async (request, response) => {
    const data = newProduct.parse(request.body);
    const product = await orm.transaction((em) => em.create(Product, data));
    response
      .status(201)
      .location(`${request.baseUrl}/${product.id}`)
      .json(serialize(orm, product, SHOWN));
  });

  // Edit and delete take the version that the client saw. If the row has another by now, or is gone, the answer is 409.
  router.patch('/:id', async (request, response) => {
    const data = { ...edit.parse(request.body), ...address.parse(request.params) };
    const product = await orm.transaction((em) => em.merge(Product, data));
    response.json(serialize(orm, product, SHOWN));
  });

  router.delete('/:id', async (request, response) => {
    await products.deleteById(address.parse(request.params).id, versioned.parse(request.query));
    response.status(204).end();
  });

  return router;
}
