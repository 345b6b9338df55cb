/** How deep a filter or a query may nest. Chains of `and` or of `or` do not count. */
export const MAX_NESTING = 200;
/** How many steps a property path may have. */
export const MAX_PATH_STEPS = 32;
/** How long a query's text may be. */
export const MAX_QUERY_TEXT_BYTES = 1024 * 1024;
