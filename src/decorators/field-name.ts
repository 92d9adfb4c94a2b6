type Leaf = string | number | boolean | bigint | Date | ArrayBufferView

/** One value of a property that may be a list or a lazy relation. */
export type Item<Value> =
  Value extends PromiseLike<infer Inner>
    ? Item<Inner>
    : Value extends readonly (infer Element)[]
      ? Element
      : Value

type DataProperty<Entity> = {
  [Name in keyof Entity & string]: NonNullable<Entity[Name]> extends (...parameters: never[]) => unknown
    ? never
    : Name
}[keyof Entity & string]

/** A property of `Entity`, or with dots one of its embeddeds or relations: `'title'`, `'address.city'`, `'tags.name'`. */
export type FieldName<Entity, Depth extends unknown[] = []> = string extends keyof Entity
  ? string
  : {
      [Name in DataProperty<Entity>]: NonNullable<Item<Entity[Name]>> extends Leaf
        ? Name
        : Depth['length'] extends 2
          ? Name
          : Name | `${Name}.${FieldName<NonNullable<Item<Entity[Name]>>, [...Depth, Name]>}`
    }[DataProperty<Entity>]

/** The type of the property that a `FieldName` names. */
export type FieldValue<Entity, Name extends string> = Name extends keyof Entity
  ? Entity[Name]
  : Name extends `${infer Head extends keyof Entity & string}.${infer Rest}`
    ? FieldValue<NonNullable<Item<Entity[Head]>>, Rest>
    : unknown
