//! JSON objects that are put together field by field. The fields keep their order, and no value is copied.

use serde::{Serialize, Serializer};

#[derive(Serialize)]
pub(super) struct Object<Earlier, Last> {
    #[serde(flatten)]
    earlier: Earlier,
    #[serde(flatten)]
    last: Last,
}

/// It is left out if it has no value.
pub(super) struct Field<T>(&'static str, Option<T>);

impl<T: Serialize> Serialize for Field<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.1.iter().map(|value| (self.0, value)))
    }
}

/// One with no field yet.
pub(super) fn object() -> Object<(), ()> {
    Object { earlier: (), last: () }
}

impl<Earlier, Last> Object<Earlier, Last> {
    /// Adds a field that is always there. `None` is written as null.
    pub(super) fn with<T>(self, key: &'static str, value: T) -> Object<Self, Field<T>> {
        self.with_some(key, Some(value))
    }

    /// Adds a field unless it is `None`.
    pub(super) fn with_some<T>(self, key: &'static str, value: Option<T>) -> Object<Self, Field<T>> {
        self.and(Field(key, value))
    }

    /// Adds a list unless it is empty.
    pub(super) fn with_any<T>(
        self,
        key: &'static str,
        items: impl IntoIterator<Item = T>,
    ) -> Object<Self, Field<Vec<T>>> {
        self.with_some(key, Some(Vec::from_iter(items)).filter(|items| !items.is_empty()))
    }

    /// Adds the fields of another object, which may be optional.
    pub(super) fn and<T>(self, fields: T) -> Object<Self, T> {
        Object { earlier: self, last: fields }
    }
}
