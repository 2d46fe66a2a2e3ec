"""What every solver needs: the seam that it stands behind, the cores, random numbers and the compiler."""
