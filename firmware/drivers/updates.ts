// For your own firmware on a module that takes updates: call loader?.listen(), and loader?.confirm() once all is well.
export { type LoaderApi, loader } from "../update/loader-api.ts";
