package io.shivers.spark.sql;

import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;

/** Writes a sort's part of a generated stage: the code around an {@link UnsafeRowSorter}. */
final class SortCodegen {
  private final CodegenContext code;
  private final String sorter;

  SortCodegen(CodegenContext code, ShiversSortExec node) {
    this.code = code;
    String plan = code.addReferenceObj("plan", node, null);
    this.sorter =
        code.addMutableState(
            UnsafeRowSorter.class.getName(),
            "sorter",
            name -> name + " = " + plan + ".newSorter();",
            true,
            true);
  }

  /** Returns a statement that, the first time, runs the child's loop and sorts what it inserted. */
  String fillOnce(String childLoop) {
    String sorted = code.addMutableState("boolean", "sorted", name -> "", false, true);
    // In a large stage this moves to a nested class, which may not read the stage's own field.
    String partition = code.addMutableState("int", "partition", name -> "", false, true);
    code.addPartitionInitializationStatement(partition + " = partitionIndex;");
    String name = code.freshName("fillSorter");
    String fill =
        code.addNewFunction(
            name,
            "private void %s() throws java.io.IOException {\nint partitionIndex = %s;\n%s\n}"
                .formatted(name, partition, childLoop),
            false);
    return "if (!%1$s) { %2$s(); %3$s.finish(); %1$s = true; }\n".formatted(sorted, fill, sorter);
  }

  /** Returns a statement that inserts all of the stage's input, in place of a child's loop. */
  String insertInput() {
    String input =
        code.addMutableState(
            "scala.collection.Iterator", "input", name -> name + " = inputs[0];", true, true);
    return "%s.insertAll(%s);".formatted(sorter, input);
  }

  /** Returns the loop that hands each sorted row to the next operator of the stage. */
  String drain(String limitCondition, String row, String consumer) {
    return """
        while (%1$s %2$s.hasNext()) {
          UnsafeRow %3$s = %2$s.nextRow();
          %4$s
          if (shouldStop()) return;
        }
        """
        .formatted(limitCondition, sorter, row, consumer);
  }

  /**
   * For a sort that ends its stage: makes the stage's iterator the sorter's own, so that rows do
   * not pass one by one through its linked queue. Returns the stage's body, which is just the fill.
   */
  String serveStage(String fill) {
    code.addNewFunction(
        "hasNext",
        "public boolean hasNext() throws java.io.IOException { processNext(); return %s.hasNext(); }"
            .formatted(sorter),
        true);
    code.addNewFunction(
        "next", "public InternalRow next() { return %s.nextRow(); }".formatted(sorter), true);
    return fill;
  }

  /** Returns the name of the sorter in the generated class. */
  String sorter() {
    return sorter;
  }
}
