package io.shivers.spark.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.spark.interop.Scala;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeAndComment;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.execution.BufferedRowIterator;
import org.junit.jupiter.api.Test;

class SortCodegenTest {
  private static final String STAGE =
      """
      public Object generate(Object[] references) { return new Stage(references); }
      final class Stage extends %s {
        private Object[] references;
        %s
        public Stage(Object[] references) { this.references = references; }
        public void init(int index, scala.collection.Iterator[] inputs) {
          partitionIndex = index;
          %s
          %s
        }
        protected void processNext() throws java.io.IOException { %s }
        %s
        %s
      }
      """;

  private static BufferedRowIterator stage;

  /** From Spark 4.2, the code of a union names the stage's partition index. */
  @Test
  void theChildsCodeCanReadThePartitionIndexWhenALargeStageMovesItToANestedClass() {
    try (LocalSpark spark = new LocalSpark()) {
      ShiversSortExec node =
          Plans.nodes(
                  spark.session().sql("SELECT * FROM range(9) SORT BY -id"), ShiversSortExec.class)
              .get(0);
      CodegenContext code = new CodegenContext();
      code.addNewFunction("large", "void large() {" + " ".repeat(1_100_000) + "}", false);
      String fill = new SortCodegen(code, node).fillOnce("incPeakExecutionMemory(partitionIndex);");
      assertThat(fill).contains("nestedClassInstance");
      String source =
          STAGE.formatted(
              BufferedRowIterator.class.getName(),
              code.declareMutableStates(),
              code.initMutableStates(),
              code.initPartition(),
              fill,
              code.emitExtraCode(),
              code.declareAddedFunctions());
      stage =
          (BufferedRowIterator)
              CodeGenerator.compile(new CodeAndComment(source, code.getPlaceHolderToComments()))
                  ._1()
                  .generate(Scala.list(code.references().toList()).toArray());
      spark.inTask(
          task -> {
            stage.init(7, null);
            stage.hasNext();
            assertThat(task.taskMetrics().peakExecutionMemory()).isEqualTo(7);
          });
    }
  }
}
