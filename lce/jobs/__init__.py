"""The slow work behind `lce.tasks`: stored files in, kernels run, results stored."""
