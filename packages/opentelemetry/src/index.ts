export { recordSpans, type SpanOptions } from './record-spans.js';
