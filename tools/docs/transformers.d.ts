// The manual's recipe imports it, and it is no dependency.
declare module '@huggingface/transformers'
