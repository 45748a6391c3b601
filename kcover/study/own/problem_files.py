from kcover.study.own.programs import ProblemFiles as ProblemFiles
