/** The statements that one connection has prepared, by their text. When it is full, the oldest is closed. */
export class PreparedStatements<Handle> {
  readonly #handles = new Map<string, Handle>();

  constructor(
    private readonly capacity: number,
    private readonly prepare: (sql: string) => Handle,
    private readonly close: (handle: Handle) => void = () => undefined,
  ) {}

  get(sql: string): Handle {
    const known = this.#handles.get(sql);
    if (known !== undefined) return known;
    if (this.#handles.size >= this.capacity) this.forget(this.#handles.keys().next().value!);
    const handle = this.prepare(sql);
    this.#handles.set(sql, handle);
    return handle;
  }

  forget(sql: string): void {
    const handle = this.#handles.get(sql);
    if (handle === undefined) return;
    this.#handles.delete(sql);
    this.close(handle);
  }

  forgetAll(): void {
    for (const sql of this.#handles.keys()) this.forget(sql);
  }
}
