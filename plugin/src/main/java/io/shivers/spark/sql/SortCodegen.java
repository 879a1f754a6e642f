package io.shivers.spark.sql;

import io.shivers.external.binary.BinaryKeys;
import io.shivers.spark.sql.key.RowLayout;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.types.DataType;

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

  /** Returns the code that inserts one row. A row of primitives is built in the sorter's page. */
  String insert(RowLayout layout, List<ExprCode> columns, ExprCode row) {
    List<DataType> types = layout.inputFields().stream().map(Expression::dataType).toList();
    boolean rowExists = row.code().isEmpty();
    if (rowExists
        || layout.hasKeyRow()
        || layout.fixedInputLength() == BinaryKeys.VARIABLE
        || types.size() > Long.SIZE
        || !types.stream().allMatch(type -> CodeGenerator.isPrimitiveType(type))) {
      return "%s\n%s.insert((UnsafeRow) %s);".formatted(row.code(), sorter, row.value());
    }

    String base = code.freshName("base");
    String start = code.freshName("start");
    String nulls = code.freshName("nulls");
    int slots = UnsafeRow.calculateBitSetWidthInBytes(types.size());
    StringBuilder text = new StringBuilder();
    columns.forEach(column -> text.append(column.code()).append('\n'));
    text.append("long %s = %s.append(%s);\n".formatted(start, sorter, layout.fixedInputLength()));
    text.append("Object %s = %s.base();\nlong %s = 0L;\n".formatted(base, sorter, nulls));
    for (int i = 0; i < types.size(); i++) {
      String slot = "%s, %s + %s".formatted(base, start, slots + Long.BYTES * i);
      text.append("Platform.putLong(%s, 0L);\n".formatted(slot));
      text.append(
          "if (%s) { %s |= 1L << %s; } else { Platform.put%s(%s, (%s) (%s)); }\n"
              .formatted(
                  layout.inputFields().get(i).nullable() ? columns.get(i).isNull() : "false",
                  nulls,
                  i,
                  CodeGenerator.primitiveTypeName(types.get(i)),
                  slot,
                  CodeGenerator.javaType(types.get(i)),
                  columns.get(i).value()));
    }
    return text.append("Platform.putLong(%s, %s, %s);".formatted(base, start, nulls)).toString();
  }
}
