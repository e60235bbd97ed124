export { type FormHandlerOptions, formHandler, type Outcome } from './form-handler.ts'
export { type Attributes, escapeHtml, renderAttributes } from './markup.ts'
export type { Page } from './page.ts'
export { type FormOptions, renderForm } from './render-form.ts'
export { renderView } from './render-view.ts'
export { formStyles } from './styles.ts'
export {
  type Condition,
  type FieldUi,
  type Layout,
  loadOptions,
  type Option,
  type Providers,
  type Ui,
} from './ui.ts'
export type { Control, Widget, Wrapper } from './widgets.ts'
