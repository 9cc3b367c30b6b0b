// The imports of site/imports.js.

export declare function factor(): i32;
