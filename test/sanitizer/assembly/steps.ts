export declare function awaitStep(step: i32): void;
export declare function endStep(): void;
