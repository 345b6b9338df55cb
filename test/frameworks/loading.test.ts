const optional = ['@nestjs/common', '@nestjs/core', '@opentelemetry/api', 'express', 'fastify'];
const integrations = ['@perdure/http', '@perdure/nestjs', '@perdure/opentelemetry', '@perdure/testing'];

function forbid(names) {
  for (const name of names) {
    jest.doMock(name, () => {
      throw new Error(`${name} was loaded.`);
    });
  }
}

it('loads no framework for perdure/http and perdure/testing, and no integration for perdure', async () => {
  forbid(optional);
  expect(await import('perdure/http')).toHaveProperty('requestContext');
  expect(await import('perdure/testing')).toHaveProperty('beginTestTransaction');
  forbid(integrations);
  expect(await import('perdure')).toHaveProperty('createOrm');
  await expect(import('perdure/nestjs')).rejects.toThrow('was loaded');
});
