/** Puts off making a value until it is first needed. A Zod schema made at the top of a module would load Zod at start-up. */
export function lazy<Value extends object>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= make());
}
